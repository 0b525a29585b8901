// Serves the settlement API. DATABASE_URL names a PostgreSQL in place of PGlite, and SIDECAR_URL a sidecar that serves
// model.yaml in place of deciding in this process.
import { randomBytes } from "node:crypto";
import { fileURLToPath } from "node:url";
import { jwtVerify, SignJWT } from "jose";
import { createAuthorizer } from "partyscope";
import { createClient } from "partyscope/client";
import { settlementApi } from "./app.js";
import { openDatabase } from "./database.js";

const { DATABASE_URL, SIDECAR_URL, PORT = "3000" } = process.env;
const authorizer = SIDECAR_URL
  ? createClient({ url: SIDECAR_URL })
  : await createAuthorizer({ data: fileURLToPath(new URL("model.yaml", import.meta.url)) });

// A stand-in for an identity provider: a key that lasts as long as the process, and a token for each user.
const key = randomBytes(32);
const USERS = { "csda.custody": "CSD-A", "bank1.clerk": "BANK1", "bank1.trader": "BANK1", "bank2.clerk": "BANK2" };
for (const [sub, party] of Object.entries(USERS)) {
  const token = await new SignJWT({ sub, party })
    .setProtectedHeader({ alg: "HS256" })
    .setExpirationTime("12h")
    .sign(key);
  console.log(`${sub.toUpperCase().replace(".", "_")}=${token}`);
}

/** @param {import("express").Request} req */
async function authenticate(req) {
  const token = req.get("Authorization")?.replace(/^Bearer /i, "") ?? "";
  const verified = await jwtVerify(token, key, { algorithms: ["HS256"] }).catch(() => undefined);
  return verified && { id: String(verified.payload.sub), party: String(verified.payload.party) };
}

settlementApi(authorizer, await openDatabase(DATABASE_URL), authenticate).listen(Number(PORT), "127.0.0.1", (error) => {
  if (error) throw error;
  console.log(`The settlement API is at http://127.0.0.1:${PORT}`);
});
