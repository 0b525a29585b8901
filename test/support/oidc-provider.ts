import { createHash, generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";
import { afterAll } from "vitest";

const AUDIENCE = "partyscope";
const CLIENT_ID = "console";
/** A native client may come back to any port of a loopback address, so the sidecar can start after the provider. */
const REDIRECT_URI = "http://127.0.0.1/console";
const LOGIN_PAGE = `<!doctype html><html lang="en"><title>Sign in</title>
<form method="post"><label>User <input name="user"></label><button>Sign in</button></form>`;

const servers = [];
afterAll(() => {
  for (const server of servers) server.close().closeAllConnections();
});

const newKey = () => ({
  ...generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" }),
  kid: randomUUID(),
});

interface ProviderOptions {
  /** More claims for a user's access token. */
  claimsOf?: (user: string) => object;
  /** Where the client may come back to, besides /console on any port of 127.0.0.1. */
  redirectUris?: string[];
  accessTokenSeconds?: number;
}

function configuration(key: object, { claimsOf, redirectUris = [], accessTokenSeconds = 3600 }: ProviderOptions) {
  const client = {
    client_id: CLIENT_ID,
    application_type: "native",
    token_endpoint_auth_method: "none",
    grant_types: ["authorization_code", "refresh_token"],
    redirect_uris: [REDIRECT_URI, ...redirectUris],
  };
  const resourceIndicators = {
    defaultResource: () => "urn:partyscope",
    useGrantedResource: () => true,
    getResourceServerInfo: () => ({ scope: "", audience: AUDIENCE, accessTokenFormat: "jwt" }),
  };
  const hour = 3600;
  return {
    clients: [client],
    jwks: { keys: [key] },
    cookies: { keys: [randomUUID()] },
    features: { devInteractions: { enabled: false }, resourceIndicators },
    findAccount: (_context, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
    extraTokenClaims: (_context, token) => claimsOf?.(token.accountId),
    issueRefreshToken: () => true,
    clientBasedCORS: () => true,
    ttl: {
      AccessToken: accessTokenSeconds,
      IdToken: hour,
      Interaction: hour,
      Session: hour,
      Grant: hour,
      RefreshToken: hour,
    },
  };
}

/** The page that asks for a user's id, and no password. Consent goes with it. */
async function interact(provider, request, response) {
  const { params } = await provider.interactionDetails(request, response);
  if (request.method !== "POST") return response.setHeader("Content-Type", "text/html").end(LOGIN_PAGE);
  const accountId = new URLSearchParams(await text(request)).get("user");
  const grant = new provider.Grant({ accountId, clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  await provider.interactionFinished(request, response, {
    login: { accountId },
    consent: { grantId: await grant.save() },
  });
}

/** The authorization code flow with PKCE, as a browser would go through it. Gives the token endpoint's answer. */
async function signIn(issuer: string, user: string, tokenHeaders = {}) {
  const verifier = randomUUID() + randomUUID();
  const client = { client_id: CLIENT_ID, redirect_uri: REDIRECT_URI };
  const challenge = {
    code_challenge: createHash("sha256").update(verifier).digest("base64url"),
    code_challenge_method: "S256",
  };
  const cookies = new Map();
  async function visit(url: string, body?: URLSearchParams) {
    const headers = { cookie: [...cookies.values()].join("; ") };
    const response = await fetch(url, { method: body ? "POST" : "GET", body, headers, redirect: "manual" });
    for (const cookie of response.headers.getSetCookie()) cookies.set(cookie.split("=")[0], cookie.split(";")[0]);
    const [location, page] = [response.headers.get("location"), await response.text()];
    if (location === null) throw new Error(`The provider answered ${response.status}: ${page}`);
    return new URL(location, issuer).href;
  }
  const query = new URLSearchParams({ ...client, ...challenge, response_type: "code", scope: "openid" });
  const back = await visit(await visit(await visit(`${issuer}/auth?${query}`), new URLSearchParams({ user })));
  const code = new URL(back).searchParams.get("code");
  if (code === null) throw new Error(`The provider gave no code: ${back}`);
  const body = new URLSearchParams({ ...client, grant_type: "authorization_code", code, code_verifier: verifier });
  const response = await fetch(`${issuer}/token`, { method: "POST", body, headers: tokenHeaders });
  if (!response.ok) throw new Error(`The provider gave no token: ${await response.text()}`);
  return response.json();
}

/**
 * A real OpenID provider on loopback, closed when the test file ends. It has one public client, which must use PKCE,
 * and gives it RS256 access tokens. In a browser, fill the field "User" and press "Sign in".
 */
export async function startProvider(options: ProviderOptions = {}) {
  let [provider, handle] = [];
  const server = createServer((request, response) => {
    if (!request.url.startsWith("/interaction/")) handle(request, response);
    else interact(provider, request, response).catch((error) => response.writeHead(500).end(String(error)));
  }).listen(0, "127.0.0.1");
  servers.push(server);
  await once(server, "listening");
  const issuer = `http://127.0.0.1:${server.address().port}`;
  /** Withdraws the signing key, and takes a new one. */
  function rotateKey() {
    provider = new Provider(issuer, configuration(newKey(), options));
    handle = provider.callback();
  }
  rotateKey();
  return {
    issuer,
    audience: AUDIENCE,
    clientId: CLIENT_ID,
    /** For `partyscope serve`. */
    flags: ["--issuer", issuer, "--audience", AUDIENCE],
    signIn: (user: string, tokenHeaders = {}) => signIn(issuer, user, tokenHeaders),
    tokenFor: async (user: string): Promise<string> => (await signIn(issuer, user)).access_token,
    rotateKey,
    /** The logout token that the provider would post to a client. */
    async logoutTokenFor(user: string): Promise<string> {
      const token = new provider.IdToken({ sub: user }, { client: await provider.Client.find(CLIENT_ID) });
      token.mask = { sub: null };
      token.set("events", { "http://schemas.openid.net/event/backchannel-logout": {} });
      return token.issue({ use: "logout" });
    },
  };
}
