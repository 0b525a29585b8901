import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { afterEach, describe, expect, it, onTestFinished, vi } from "vitest";
import { packageFile } from "../../../src/package-files.js";
import { tokenVerifier } from "../../../src/sidecar/identity/jwt.js";
import { runCli, tempDir } from "../../support/processes.js";

const EXPECTED = { issuer: "https://id.example", audience: "partyscope" };
const seconds = (offset: number) => Math.floor(Date.now() / 1000) + offset;
const claims = (changed = {}) => ({
  sub: "ann",
  iss: EXPECTED.issuer,
  aud: EXPECTED.audience,
  exp: seconds(3600),
  ...changed,
});

async function newKey(kid: string | undefined, alg = "ES256") {
  const { publicKey, privateKey } = await generateKeyPair(alg, { extractable: true });
  return {
    jwk: { ...(await exportJWK(publicKey)), kid },
    privateKey,
    sign: (changed = {}) => new SignJWT(claims(changed)).setProtectedHeader({ alg, kid }).sign(privateKey),
  };
}

const [first, second] = [await newKey("first"), await newKey("second")];
const keySet = (...keys: { jwk: object }[]) => JSON.stringify({ keys: keys.map(({ jwk }) => jwk) });

function fileWith(text: string, path = join(tempDir(), "jwks.json")) {
  writeFileSync(path, text);
  return path;
}

/** Moves the monotonic clock on, by which keys age. */
let skippedMs = 0;
function pass(ms: number) {
  skippedMs += ms;
  vi.spyOn(performance, "now").mockImplementation(() => process.uptime() * 1000 + skippedMs);
}
afterEach(() => vi.restoreAllMocks());

const outcomeOf = (verified: Promise<{ sub: string }>) =>
  verified.then(
    ({ sub }) => sub,
    ({ code }) => code,
  );

describe("a token", async () => {
  const verify = await tokenVerifier({ jwks: fileWith(keySet(first)), ...EXPECTED });
  const secret = new TextEncoder().encode(JSON.stringify(first.jwk));

  it.each(["RS256", "PS256", "ES384", "EdDSA"])("signed with %s names its user", async (alg) => {
    const key = await newKey("k", alg);
    const own = await tokenVerifier({ jwks: fileWith(keySet(first, key)), ...EXPECTED });
    expect(await outcomeOf(own(await key.sign({ aud: ["other", EXPECTED.audience] })))).toBe("ann");
  });

  it.each([
    ["another issuer", () => first.sign({ iss: "https://other.example" }), '"iss"'],
    ["no issuer", () => first.sign({ iss: undefined }), '"iss"'],
    ["another audience", () => first.sign({ aud: "other" }), '"aud"'],
    ["no audience", () => first.sign({ aud: undefined }), '"aud"'],
    ["no expiry", () => first.sign({ exp: undefined }), '"exp"'],
    ["a past expiry", () => first.sign({ exp: seconds(-10) }), '"exp"'],
    ["a future start", () => first.sign({ nbf: seconds(3000) }), '"nbf"'],
    ["no subject", () => first.sign({ sub: undefined }), '"sub"'],
    ["a subject that is no text", () => first.sign({ sub: 7 }), '"sub"'],
    ["an unknown key", () => second.sign(), "no applicable key"],
    ["a forged signature", async () => (await newKey("first")).sign(), "signature"],
    ["no signature", () => new UnsecuredJWT(claims()).encode(), '"alg"'],
    [
      "the public key as a secret",
      () => new SignJWT(claims()).setProtectedHeader({ alg: "HS256" }).sign(secret),
      '"alg"',
    ],
  ])("with %s is refused", async (_case, make, cause) => {
    await expect(verify(await make())).rejects.toMatchObject({
      code: "unauthenticated",
      message: expect.stringContaining(cause),
    });
  });

  it("without a key id is tried against each key", async () => {
    const keys = [await newKey(undefined), await newKey(undefined), await newKey(undefined)];
    const own = await tokenVerifier({ jwks: fileWith(keySet(keys[0], keys[1])), ...EXPECTED });
    const tokens = await Promise.all([keys[1].sign(), keys[1].sign({ aud: "other" }), keys[2].sign()]);
    expect(await Promise.all(tokens.map((token) => outcomeOf(own(token))))).toEqual([
      "ann",
      "unauthenticated",
      "unauthenticated",
    ]);
  });
});

describe("keys rotate", () => {
  it("in a file, and a broken edit keeps the old ones for a while", async () => {
    const jwks = fileWith(keySet(first));
    const verify = await tokenVerifier({ jwks, ...EXPECTED });
    fileWith(keySet(second), jwks);
    pass(2000);
    expect(await outcomeOf(verify(await first.sign()))).toBe("unauthenticated");
    fileWith("{", jwks);
    pass(2000);
    expect(await outcomeOf(verify(await second.sign()))).toBe("ann");
    pass(11 * 60_000);
    expect(await outcomeOf(verify(await second.sign()))).toBe("keys_unavailable");
  });

  it("at a URL, which unknown keys cannot flood", async () => {
    const provider = { keys: "", requests: 0 };
    const server = createServer((_request, response) => {
      provider.requests++;
      response.writeHead(provider.keys ? 200 : 500).end(provider.keys);
    }).listen(0, "127.0.0.1");
    onTestFinished(() => void server.close().closeAllConnections());
    await once(server, "listening");
    const verify = await tokenVerifier({ jwks: `http://127.0.0.1:${server.address().port}/keys`, ...EXPECTED });
    const [old, fresh] = [await first.sign(), await second.sign()];
    expect(await outcomeOf(verify(old))).toBe("keys_unavailable");

    provider.keys = keySet(first);
    const stoppedAt = performance.now() + 2000;
    vi.spyOn(performance, "now").mockReturnValue(stoppedAt);
    expect(await outcomeOf(verify(old))).toBe("ann");
    for (let count = 0; count < 5; count++) expect(await outcomeOf(verify(fresh))).toBe("unauthenticated");
    expect(provider.requests).toBe(2);

    provider.keys = keySet(second);
    vi.spyOn(performance, "now").mockReturnValue(stoppedAt + 2000);
    expect([await outcomeOf(verify(fresh)), await outcomeOf(verify(old))]).toEqual(["ann", "unauthenticated"]);
  });
});

describe("bad settings stop the start", () => {
  it.each([
    [() => join(tempDir(), "missing.json"), "ENOENT"],
    [() => fileWith("-----BEGIN PRIVATE KEY-----"), "it is not JSON"],
    [() => fileWith("{}"), "malformed"],
    [async () => fileWith(keySet({ jwk: await exportJWK(first.privateKey) })), "private"],
    [() => "http://id.example/keys", "https"],
  ])("a key set (%#)", async (jwks, cause) => {
    const refusal = { code: "bad_usage", message: expect.stringContaining(cause) };
    await expect(tokenVerifier({ jwks: await jwks(), ...EXPECTED })).rejects.toMatchObject(refusal);
  });

  it.each([
    [["--jwks", "keys.json", "--issuer", "me"], {}, "give all three"],
    [[], { PARTYSCOPE_ADMIN_TOKEN: "same", PARTYSCOPE_DECISION_TOKEN: "same" }, "must differ"],
  ])("flags and tokens (%#)", async (flags, env, cause) => {
    const model = packageFile("examples", "t2s", "model.yaml");
    const { status, stderr } = await runCli(["serve", "--data", model, "--port", "0", ...flags], { env });
    expect([status, stderr]).toEqual([2, expect.stringContaining(cause)]);
  });
});
