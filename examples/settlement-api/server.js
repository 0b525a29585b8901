// Serves the settlement API beside `make run`, whose sidecar decides and whose development key signs the tokens.
import { readFileSync } from "node:fs";
import { createLocalJWKSet, jwtVerify } from "jose";
import { createClient } from "partyscope/client";
import { settlementApi } from "./app.js";

const { SIDECAR_URL = "http://127.0.0.1:8181", JWKS_FILE = ".run/jwks.json", PORT = "3000" } = process.env;
const keys = createLocalJWKSet(JSON.parse(readFileSync(JWKS_FILE, "utf8")));
const claims = { issuer: "partyscope-development", audience: "partyscope", requiredClaims: ["exp"] };

/** @param {import("express").Request} req */
async function authenticate(req) {
  const token = req.get("Authorization")?.replace(/^Bearer /i, "") ?? "";
  const verified = await jwtVerify(token, keys, claims).catch(() => undefined);
  return verified?.payload.sub;
}

// With `await createAuthorizer({ store: "redis://…" })` in place of the client, decisions are made in this process.
settlementApi(createClient({ url: SIDECAR_URL }), authenticate).listen(Number(PORT), "127.0.0.1", (error) => {
  if (error) throw error;
  console.log(`The settlement API is at http://127.0.0.1:${PORT}`);
});
