import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { describe, expect, test } from "vitest";
import { packageFile } from "../../../src/package-files.js";
import { tokenVerifier } from "../../../src/sidecar/identity/jwt.js";
import { OPERATOR, put } from "../../admin/support.js";
import { startProvider } from "../../support/oidc-provider.js";
import { tempDir } from "../../support/processes.js";
import { eventually } from "../../support/redis.js";
import { bearer, spawnSidecar } from "../../support/sidecar.js";
import { routesFor } from "../forward-auth/support.js";

const data = packageFile("examples", "t2s", "model.yaml");
const provider = await startProvider({ claimsOf: (user) => ({ oid: user.replace("pairwise-", "") }) });
const { issuer, audience, clientId } = provider;

/** An access token that the provider has bound to the client's key, by DPoP. */
async function boundToken(user: string) {
  const { publicKey, privateKey } = await generateKeyPair("ES256");
  const proof = new SignJWT({ htm: "POST", htu: `${issuer}/token`, jti: randomUUID() })
    .setProtectedHeader({ alg: "ES256", typ: "dpop+jwt", jwk: await exportJWK(publicKey) })
    .setIssuedAt();
  return (await provider.signIn(user, { DPoP: await proof.sign(privateKey) })).access_token;
}

test("the flags find the keys, take the user and the audience from other claims, and tell tokens by type", async () => {
  const claims = ["--user-claim", "oid", "--audience-claim", "client_id", "--token-type", "at+jwt"];
  const flags = ["--issuer", issuer, "--audience", clientId, ...claims, "--accept-bound-tokens"];
  const sidecar = await spawnSidecar(["--data", data, ...flags]);
  const ask = (token: string) => sidecar.get("/admin/v1/model", bearer(token));
  const { access_token, id_token } = await provider.signIn("pairwise-bank1.admin");
  expect((await ask(access_token)).status).toBe(200);
  const bound = await boundToken("bank1.admin");
  expect((await ask(bound)).status).toBe(200);
  expect((await sidecar.get("/admin/v1/model", { authorization: `DPoP ${bound}` })).status).toBe(200);
  expect((await ask(await provider.tokenFor("bank1.clerk"))).status).toBe(403);
  expect(await ask(id_token)).toMatchObject({ status: 401, body: { detail: expect.stringContaining('"typ"') } });
});

test("its logout token and its bound token are refused", async () => {
  const forClient = await tokenVerifier([{ issuer, audience: clientId }]);
  await expect(forClient(await provider.logoutTokenFor("bank1.admin"))).rejects.toThrow("it is a logout token");
  const forApi = await tokenVerifier([{ issuer, audience }]);
  await expect(forApi(await boundToken("bank1.admin"))).rejects.toThrow("it is bound to a key");
});

test("when it rotates its key, new tokens work and a remembered one stops", async () => {
  const verify = await tokenVerifier([{ issuer, audience }]);
  const old = await provider.tokenFor("ann");
  expect(await verify(old)).toMatchObject({ user: "ann" });
  provider.rotateKey();
  const fresh = await provider.tokenFor("bob");
  await eventually(async () => expect(await verify(fresh)).toMatchObject({ user: "bob" }));
  await expect(verify(old)).rejects.toThrow("no applicable key");
});

describe("with an identity file", async () => {
  const [depository, bank, folder] = [await startProvider(), await startProvider(), tempDir()];
  writeFileSync(join(folder, "bank1-keys.json"), await (await fetch(`${bank.issuer}/jwks`)).text());
  writeFileSync(
    join(folder, "identity.yaml"),
    `version: 1
issuers:
  - { issuer: "${depository.issuer}", audience: ${audience}, parties: [CSD-A], consoleClientId: console }
  - { issuer: "${bank.issuer}", jwks: bank1-keys.json, audience: ${audience}, parties: [BANK1, BANK9] }`,
  );
  const flags = ["--identity", join(folder, "identity.yaml"), "--routes", routesFor("envoy")];
  const sidecar = await spawnSidecar(["--data", data, "--store", tempDir(), ...flags], {
    env: { PARTYSCOPE_ADMIN_TOKEN: OPERATOR },
  });
  const answersTo = (token: string) =>
    Promise.all([
      sidecar.get("/admin/v1/model", bearer(token)),
      sidecar.post("/admin/v1/changes", { changes: [] }, bearer(token)),
      sidecar.get("/forward-auth/settings", bearer(token)),
    ]);
  const statusesOf = async (token: string) => (await answersTo(token)).map(({ status }) => status);

  test.each([
    ["the bank's provider", "bank1.admin", 200, bank],
    ["the depository's provider", "bank1.admin", 200, depository],
    ["the bank's provider", "csda.admin", 401, bank],
    ["an unlisted provider", "bank1.admin", 401, provider],
  ])("%s naming %s gets %i", async (_, user, status, from) => {
    expect(await statusesOf(await from.tokenFor(user))).toEqual([status, status, status]);
  });

  test("a provider cannot tell another party's user from nobody", async () => {
    const bodiesFor = async (user) => (await answersTo(await bank.tokenFor(user))).map(({ body }) => body);
    expect(await bodiesFor("csda.admin")).toEqual(await bodiesFor("nobody"));
  });

  test("a party that the model lacks is a warning", async () => {
    expect((await sidecar.get("/health/ready")).body.problems).toEqual([expect.stringContaining('"BANK9"')]);
  });

  test("the status line has that warning, and only the operator reads its cause", async () => {
    const problemsFor = async (token) => (await sidecar.get("/admin/v1/me", bearer(token))).body.problems;
    expect(await problemsFor(OPERATOR)).toEqual([expect.stringContaining('"BANK9"')]);
    expect(await problemsFor(await bank.tokenFor("bank1.admin"))).toEqual([
      "The sidecar has a problem, and its operator can see the cause",
    ]);
  });

  test("a remembered token stops working when its user's party leaves the provider's subtree", async () => {
    const token = await depository.tokenFor("bank1.admin");
    expect(await statusesOf(token)).toEqual([200, 200, 200]);
    const moved = await sidecar.post(
      "/admin/v1/changes",
      { changes: [put("party", { id: "BANK1" })] },
      bearer(OPERATOR),
    );
    expect(moved.status).toBe(200);
    expect(await statusesOf(token)).toEqual([401, 401, 401]);
  });
});
