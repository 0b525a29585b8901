import { lookup } from "node:dns/promises";
import { badUsage, messageOf } from "../../errors.js";
import type { Logger } from "../../log.js";
import type { SidecarSettings } from "../../sidecar/context.js";
import { isLoopbackName } from "../../sidecar/http/addresses.js";
import type { Issuer } from "../../sidecar/identity/issuer.js";
import type { IssuersVerifier } from "../../sidecar/identity/jwt.js";
import { readCertificate } from "../../sidecar/listener/certificate.js";
import { secretFromEnvironment } from "../options/environment.js";
import { REPEATED } from "../options/repeated-flags.js";
import type { ServeFlags } from "../options/serve-flags.js";

const ISSUER_FLAGS = [
  "issuer",
  "audience",
  "jwks",
  "userClaim",
  "audienceClaim",
  "tokenType",
  "consoleClientId",
  "consoleScope",
] as const;

/** Reads and checks all that the flags and the environment say about listening, before anything is opened. */
export async function sidecarSettings(flags: ServeFlags, logger: Logger): Promise<SidecarSettings> {
  for (const flag of flags.repeated) logger.warn({ flag }, `A flag ${REPEATED}`);
  const decisionToken = secretFromEnvironment("PARTYSCOPE_DECISION_TOKEN");
  const adminToken = secretFromEnvironment("PARTYSCOPE_ADMIN_TOKEN");
  if (adminToken !== undefined && adminToken === decisionToken) {
    throw badUsage(
      "PARTYSCOPE_ADMIN_TOKEN must differ from the decision token, or every client could change the model",
    );
  }
  const issuers = await issuersOf(flags);
  const verifyToken = issuers && (await verifierOf(issuers, flags, logger));
  const forwardAuth = await forwardAuthSettings(verifyToken, flags);
  const tls = await tlsSettings(flags);
  // The address that was checked is the one listened on, whatever the name resolves to later.
  const { address: host } = await lookup(flags.host).catch((error) => {
    throw badUsage(`--host ${flags.host} is not an address or a known name: ${messageOf(error)}`);
  });
  if (!isLoopbackName(host)) {
    if (decisionToken === undefined && !flags.allowUnauthenticatedDecisions) {
      throw badUsage(
        `${flags.host} is beyond loopback, so anyone on the network could ask who has which access. ` +
          "Set PARTYSCOPE_DECISION_TOKEN, or pass --allow-unauthenticated-decisions",
      );
    }
    if (decisionToken === undefined) logger.warn({ host }, "Decisions are open to the network, with no token");
    if (!tls) logger.warn({ host }, "Listening beyond loopback without TLS");
  }
  return {
    host,
    port: flags.port,
    logger,
    publicUrl: flags.publicUrl,
    decisionToken,
    adminToken,
    issuers,
    verifyToken,
    forwardAuth,
    decisionLog: flags.decisionLog,
    tls,
    keepAliveTimeoutMs: flags.keepAliveTimeout,
    maxHeaderBytes: flags.maxHeaderSize,
    shutdownDelayMs: flags.shutdownDelay,
  };
}

async function issuersOf(flags: ServeFlags): Promise<Issuer[] | undefined> {
  const { identity, issuer, audience, jwks, userClaim, audienceClaim, tokenType, consoleClientId, consoleScope } =
    flags;
  const given = ISSUER_FLAGS.find((name) => flags[name] !== undefined);
  const flag = given && `--${given.replace(/[A-Z]/g, "-$&").toLowerCase()}`;
  if (identity !== undefined) {
    if (flag) throw badUsage(`--identity takes the place of ${flag}: give one or the other`);
    return (await import("../../sidecar/identity/identity-file.js")).readIdentityFile(identity);
  }
  if (issuer && audience)
    return [{ issuer, audience, jwks, userClaim, audienceClaim, tokenType, consoleClientId, consoleScope }];
  if (flag) throw badUsage(`${flag} is not enough to verify tokens: give both --issuer and --audience`);
  return undefined;
}

async function verifierOf(
  issuers: Issuer[],
  { acceptBoundTokens }: ServeFlags,
  logger: Logger,
): Promise<IssuersVerifier> {
  return (await import("../../sidecar/identity/jwt.js")).tokenVerifier(issuers, { acceptBoundTokens, logger });
}

async function forwardAuthSettings(
  verifier: IssuersVerifier | undefined,
  flags: ServeFlags,
): Promise<SidecarSettings["forwardAuth"]> {
  if (flags.routes === undefined) return undefined;
  const { readRoutesFile } = await import("../../sidecar/forward-auth/routes-file.js");
  const { dialect, table, audience } = await readRoutesFile(flags.routes);
  if (!verifier) throw badUsage("--routes needs --issuer and --audience, or --identity: the user comes from a JWT");
  return { dialect, table, verifyToken: audience === undefined ? verifier : verifier.forAudience(audience) };
}

async function tlsSettings({ tlsCert, tlsKey }: ServeFlags): Promise<SidecarSettings["tls"]> {
  if (tlsCert === undefined && tlsKey === undefined) return undefined;
  if (tlsCert === undefined || tlsKey === undefined) throw badUsage("TLS needs both --tls-cert and --tls-key");
  return readCertificate({ cert: tlsCert, key: tlsKey });
}
