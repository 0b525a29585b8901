// Signing in at an identity provider: the authorization code flow with PKCE. All its state is in this tab, so any
// sidecar can serve any step.
import * as oauth from "oauth4webapi";
import type { ConsoleProvider } from "../../sidecar/identity/console-providers.js";
import { type Credentials, withStorage } from "./token.js";

export type { ConsoleProvider };

const KEY = "partyscope.sign-in";

/** What must outlast the visit to the provider. */
interface Journey {
  provider: Required<ConsoleProvider>;
  verifier: string;
  state: string;
  nonce?: string;
  /** Where in the console the user was. */
  hash: string;
}

const redirectUri = (): string => location.origin + location.pathname;

export async function fetchProviders(signal: AbortSignal): Promise<ConsoleProvider[]> {
  const response = await fetch("console/providers.json", { signal });
  if (!response.ok) throw new Error(`The sidecar answered with status ${response.status}.`);
  return response.json();
}

/** Leaves for the provider. With `afresh` it asks who the user is, though it may still know the last one. */
export async function leaveFor(provider: ConsoleProvider, afresh: boolean): Promise<void> {
  const { server, clientId, scope, audience } = provider;
  if (!server) throw new Error("The sidecar could not reach this provider, and its log says why. Reload to try again.");
  if (!isSecureContext) throw new Error("To sign in at a provider, open the console over HTTPS.");
  const [verifier, state] = [oauth.generateRandomCodeVerifier(), oauth.generateRandomState()];
  const nonce = scope.split(" ").includes("openid") ? oauth.generateRandomNonce() : undefined;
  const journey: Journey = { provider: { ...provider, server }, verifier, state, nonce, hash: location.hash };
  sessionStorage.setItem(KEY, JSON.stringify(journey));
  const url = new URL(server.authorization_endpoint);
  const parameters = {
    client_id: clientId,
    redirect_uri: redirectUri(),
    response_type: "code",
    scope,
    audience,
    state,
    nonce,
    code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
    code_challenge_method: "S256",
    prompt: afresh ? "login" : undefined,
  };
  for (const [name, value] of Object.entries(parameters)) if (value) url.searchParams.set(name, value);
  location.assign(url);
}

async function redeem({ provider, verifier, state, nonce }: Journey, answer: URL): Promise<Credentials> {
  const { server } = provider;
  const client = { client_id: provider.clientId };
  // The sidecar names a plain HTTP endpoint only on loopback.
  const options = { [oauth.allowInsecureRequests]: server.token_endpoint.startsWith("http:") };
  const credentialsOf = (tokens: oauth.TokenEndpointResponse, kept?: string): Credentials => {
    const refreshToken = tokens.refresh_token ?? kept;
    const renew = async (token: string): Promise<Credentials> => {
      const response = await oauth.refreshTokenGrantRequest(server, client, oauth.None(), token, options);
      return credentialsOf(await oauth.processRefreshTokenResponse(server, client, response), token);
    };
    return { token: tokens.access_token, renew: refreshToken === undefined ? undefined : () => renew(refreshToken) };
  };
  const code = oauth.validateAuthResponse(server, client, answer, state);
  const response = await oauth.authorizationCodeGrantRequest(
    server,
    client,
    oauth.None(),
    code,
    redirectUri(),
    verifier,
    options,
  );
  return credentialsOf(
    await oauth.processAuthorizationCodeResponse(server, client, response, { expectedNonce: nonce }),
  );
}

/** Undefined unless the provider has just sent the user back. Its answer is taken out of the address bar. */
export function finishSignIn(): Promise<Credentials> | undefined {
  const answer = new URL(location.href);
  if (!answer.searchParams.has("state")) return undefined;
  const journey: Journey | null = JSON.parse(withStorage((storage) => storage.getItem(KEY)) ?? "null");
  withStorage((storage) => storage.removeItem(KEY));
  history.replaceState(null, "", location.pathname + (journey?.hash ?? ""));
  if (!journey) return Promise.reject(new Error("This sign-in was not started in this tab."));
  return redeem(journey, answer).catch((error: Error & { error?: string; error_description?: string }) => {
    throw new Error(`The sign-in at the provider failed: ${error.error_description ?? error.error ?? error.message}`);
  });
}
