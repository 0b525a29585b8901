import { messageOf } from "../../errors.js";
import type { Logger } from "../../log.js";
import type { Issuer } from "./issuer.js";
import { discover } from "./key-sources.js";

/** What the browser needs to sign in at an issuer. None of it is secret. */
export interface ConsoleProvider {
  issuer: string;
  clientId: string;
  audience: string;
  scope: string;
  /** Absent until discovery has succeeded. */
  server?: {
    issuer: string;
    authorization_endpoint: string;
    token_endpoint: string;
    id_token_signing_alg_values_supported?: string[];
    authorization_response_iss_parameter_supported?: boolean;
  };
}

/** How long until discovery is tried again: after a success, and after a failure. */
const [FRESH_MS, RETRY_MS] = [60_000, 5000];

async function serverOf(issuer: string): Promise<ConsoleProvider["server"]> {
  const { metadata, urlOf } = await discover(issuer);
  const tokens = urlOf("token_endpoint");
  // Its origin goes into a header, where a host name may not hold what a URL's can.
  if (/[^\w.:[\]-]/.test(tokens.host)) throw new Error("the host of its token_endpoint is malformed");
  return {
    issuer,
    authorization_endpoint: urlOf("authorization_endpoint").href,
    token_endpoint: tokens.href,
    id_token_signing_alg_values_supported: metadata.id_token_signing_alg_values_supported,
    authorization_response_iss_parameter_supported: metadata.authorization_response_iss_parameter_supported,
  };
}

/** Gives the issuers at which the console signs in. Once a provider's endpoints are known, nobody waits for it again. */
export function consoleProviders(issuers: Issuer[], logger: Logger): () => Promise<ConsoleProvider[]> {
  const readers = issuers.flatMap(({ issuer, audience, consoleClientId: clientId, consoleScope: scope = "openid" }) => {
    if (clientId === undefined) return [];
    const provider: ConsoleProvider = { issuer, clientId, audience, scope };
    let [dueAt, latest] = [0, Promise.resolve()];
    async function refresh(): Promise<void> {
      dueAt = performance.now() + FRESH_MS;
      try {
        provider.server = await serverOf(issuer);
      } catch (error) {
        dueAt = performance.now() + RETRY_MS;
        logger.warn({ issuer, cause: messageOf(error) }, "Discovery for the console's sign-in failed");
      }
    }
    return async (): Promise<ConsoleProvider> => {
      if (performance.now() >= dueAt) latest = refresh();
      if (!provider.server) await latest;
      return provider;
    };
  });
  return () => Promise.all(readers.map((read) => read()));
}
