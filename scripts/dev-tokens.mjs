// FOR DEVELOPMENT ONLY. Stands in for an identity provider: whoever can read the folder can sign in as any user.
// A sidecar accepts these tokens only if it is started with the flags that this prints.
//
//   node scripts/dev-tokens.mjs FOLDER         prints the flags for `partyscope serve`
//   node scripts/dev-tokens.mjs FOLDER USER    prints a token for USER
import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { exportJWK, generateKeyPair, SignJWT } from "jose";

const ISSUER = "partyscope-development";
const AUDIENCE = "partyscope";
const ALGORITHM = "ES256";

/** Makes a key in `folder`, unless one is there. Gives the settings that accept its tokens, and a way to sign them. */
export async function developmentIdentity(folder) {
  const [keyFile, jwks] = [join(folder, "private-key.json"), join(folder, "jwks.json")];
  if (!existsSync(keyFile)) {
    const { privateKey } = await generateKeyPair(ALGORITHM, { extractable: true });
    const made = { ...(await exportJWK(privateKey)), kid: randomUUID(), alg: ALGORITHM };
    mkdirSync(folder, { recursive: true });
    writeFileSync(keyFile, JSON.stringify(made), { mode: 0o600, flag: "wx" });
  }
  const key = JSON.parse(readFileSync(keyFile, "utf8"));
  if (!existsSync(jwks)) writeFileSync(jwks, JSON.stringify({ keys: [{ ...key, d: undefined }] }));
  return {
    settings: { jwks, issuer: ISSUER, audience: AUDIENCE },
    flags: ["--jwks", jwks, "--issuer", ISSUER, "--audience", AUDIENCE],
    tokenFor: (user) =>
      new SignJWT({ sub: user, iss: ISSUER, aud: AUDIENCE })
        .setProtectedHeader({ alg: ALGORITHM, kid: key.kid })
        .setExpirationTime("12h")
        .sign(key),
  };
}

if (realpathSync(process.argv[1] ?? ".") === fileURLToPath(import.meta.url)) {
  const [folder, user, ...rest] = process.argv.slice(2);
  if (!folder || folder.startsWith("-") || rest.length > 0) {
    console.error("For development only. Usage: node scripts/dev-tokens.mjs FOLDER [USER]");
    process.exit(2);
  }
  const { flags, tokenFor } = await developmentIdentity(folder);
  console.log(user === undefined ? flags.join(" ") : await tokenFor(user));
}
