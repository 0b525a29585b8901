import { writeFileSync } from "node:fs";
import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { scratchPath } from "./run.js";

const [ISSUER, AUDIENCE] = ["https://id.example", "settlement"];

/** An RS256 access token for each user, and the flags that accept them. */
export async function tokensFor(users: Set<string>): Promise<{ flags: string[]; tokens: Map<string, string> }> {
  const { publicKey, privateKey } = await generateKeyPair("RS256");
  const jwks = scratchPath("jwks.json");
  writeFileSync(jwks, JSON.stringify({ keys: [{ ...(await exportJWK(publicKey)), kid: "bench" }] }));
  const tokens = new Map<string, string>();
  for (const sub of users) {
    const claims = { sub, iss: ISSUER, aud: AUDIENCE, client_id: "web", scope: "openid", jti: crypto.randomUUID() };
    const token = new SignJWT(claims).setProtectedHeader({ alg: "RS256", kid: "bench", typ: "at+jwt" });
    tokens.set(sub, await token.setIssuedAt().setExpirationTime("1h").sign(privateKey));
  }
  return { flags: ["--jwks", jwks, "--issuer", ISSUER, "--audience", AUDIENCE], tokens };
}
