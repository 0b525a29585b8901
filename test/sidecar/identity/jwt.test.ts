import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { afterEach, describe, expect, it, onTestFinished, vi } from "vitest";
import { packageFile } from "../../../src/package-files.js";
import { tokenVerifier } from "../../../src/sidecar/identity/jwt.js";
import { RememberedTokens } from "../../../src/sidecar/identity/remembered-tokens.js";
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
    sign: (changed = {}, typ?: string) =>
      new SignJWT(claims(changed)).setProtectedHeader({ alg, kid, typ }).sign(privateKey),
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

const outcomeOf = (verified) =>
  Promise.resolve(verified).then(
    ({ user }) => user,
    ({ code }) => code,
  );

describe("a token", async () => {
  const verify = await tokenVerifier([{ jwks: fileWith(keySet(first)), ...EXPECTED }]);
  const secret = new TextEncoder().encode(JSON.stringify(first.jwk));

  it.each(["RS256", "PS256", "ES384", "EdDSA"])("signed with %s names its user", async (alg) => {
    const key = await newKey("k", alg);
    const own = await tokenVerifier([{ jwks: fileWith(keySet(first, key)), ...EXPECTED }]);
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
    ["a binding to a key", () => first.sign({ cnf: { jkt: "thumbprint" } }), '"cnf"'],
    [
      "a logout event",
      () => first.sign({ events: { "http://schemas.openid.net/event/backchannel-logout": {} } }),
      "logout",
    ],
    ["a logout type", () => first.sign({}, "application/Logout+JWT"), "logout"],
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
    const own = await tokenVerifier([{ jwks: fileWith(keySet(keys[0], keys[1])), ...EXPECTED }]);
    const tokens = await Promise.all([keys[1].sign(), keys[1].sign({ aud: "other" }), keys[2].sign()]);
    expect(await Promise.all(tokens.map((token) => outcomeOf(own(token))))).toEqual([
      "ann",
      "unauthenticated",
      "unauthenticated",
    ]);
  });
});

describe("another provider's form", () => {
  const verifierOf = (settings) => tokenVerifier([{ jwks: fileWith(keySet(first)), ...EXPECTED, ...settings }]);

  it.each([
    [{ userClaim: "oid" }, { oid: "bob", sub: undefined }, "bob"],
    [{ userClaim: "oid" }, {}, "unauthenticated"],
    [{ userClaim: "oid" }, { oid: ["bob"] }, "unauthenticated"],
    [{ userClaim: "https://app.example/id" }, { "https://app.example/id": "bob" }, "bob"],
    [{ userClaim: "constructor" }, {}, "unauthenticated"],
    [{ audienceClaim: "client_id" }, { client_id: "partyscope", aud: undefined }, "ann"],
    [{ audienceClaim: "client_id" }, { client_id: "partyscope-other" }, "unauthenticated"],
    [{ audienceClaim: "client_id" }, {}, "unauthenticated"],
    [{ tokenType: "at+jwt" }, {}, "unauthenticated"],
  ])("%j with %j gives %s", async (settings, changed, expected) => {
    expect(await outcomeOf((await verifierOf(settings))(await first.sign(changed)))).toBe(expected);
  });

  it("one issuer's key does not sign for another", async () => {
    const other = { ...EXPECTED, issuer: "https://other.example", jwks: fileWith(keySet(second)) };
    const verify = await tokenVerifier([{ ...EXPECTED, jwks: fileWith(keySet(first)) }, other]);
    expect(await outcomeOf(verify(await second.sign({ iss: other.issuer })))).toBe("ann");
    expect(await outcomeOf(verify(await second.sign()))).toBe("unauthenticated");
  });
});

describe("a verified token is remembered", () => {
  async function remembered(changed = {}) {
    const jwks = fileWith(keySet(first));
    vi.spyOn(performance, "now").mockReturnValue(0);
    const verify = await tokenVerifier([{ jwks, ...EXPECTED }]);
    const token = await first.sign(changed);
    await verify(token);
    expect(verify(token)).toMatchObject({ user: "ann" });
    return { jwks, verify, token };
  }

  it("but not past its expiry", async () => {
    const { verify, token } = await remembered({ exp: seconds(100) });
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 106_000 });
    onTestFinished(() => void vi.useRealTimers());
    expect(await outcomeOf(verify(token))).toBe("unauthenticated");
  });

  it.each([
    ["is withdrawn", async () => keySet(second), 2000, "unauthenticated"],
    ["is replaced under its id", async () => keySet(await newKey("first")), 2000, "unauthenticated"],
    ["can no longer be read", async () => "{", 11 * 60_000, "keys_unavailable"],
  ])("but not once its key %s", async (_, keys, ms, expected) => {
    const { jwks, verify, token } = await remembered();
    fileWith(await keys(), jwks);
    vi.spyOn(performance, "now").mockReturnValue(ms);
    expect([await outcomeOf(verify(token)), await outcomeOf(verify(token))]).toEqual([expected, expected]);
  });

  it("but not for another audience", async () => {
    const { verify, token } = await remembered();
    const ofService = verify.forAudience("service");
    const its = await first.sign({ aud: "service" });
    expect([await outcomeOf(ofService(token)), await outcomeOf(ofService(its))]).toEqual(["unauthenticated", "ann"]);
    expect(await outcomeOf(verify(its))).toBe("unauthenticated");
  });

  it("and its signature vouches for no other claims", async () => {
    const { verify, token } = await remembered();
    const forged = (await second.sign({ sub: "bob" })).split(".")[1];
    expect(await outcomeOf(verify(token.split(".").with(1, forged).join(".")))).toBe("unauthenticated");
  });

  it.each([
    [20_001, 40],
    [600, 60_000],
  ])("among no more than fit: not %i of %i characters", (count, length) => {
    const tokens = new RememberedTokens();
    const tokenAt = (n: number) => String(n).padStart(length, "x");
    for (let n = 0; n < count; n++) tokens.keep({ token: tokenAt(n), expiresMs: Infinity });
    expect([tokens.find(tokenAt(0)), tokens.find(tokenAt(count - 1))?.token]).toEqual([undefined, tokenAt(count - 1)]);
  });
});

describe("discovery", () => {
  it.each([
    ["another issuer", (url) => ({ issuer: "https://other.example", jwks_uri: `${url}/keys` }), /"issuer"/],
    ["the issuer with a slash", (url) => ({ issuer: `${url}/`, jwks_uri: `${url}/keys` }), /calls itself/],
    ["no keys", (url) => ({ issuer: url }), /jwks_uri/],
    ["keys in a file", (url) => ({ issuer: url, jwks_uri: fileWith(keySet(first)) }), /jwks_uri/],
    ["too much", (url) => ({ issuer: url, jwks_uri: `${url}/keys`, more: "x".repeat(1 << 20) }), /over 1 MiB/],
  ])("that names %s gives no keys, and the log says why", async (_, metadata, cause) => {
    const server = createServer(({ url }, response) =>
      response.end(url === "/keys" ? keySet(first) : JSON.stringify(metadata(issuer))),
    ).listen(0, "127.0.0.1");
    onTestFinished(() => void server.close().closeAllConnections());
    await once(server, "listening");
    const issuer = `http://127.0.0.1:${server.address().port}`;
    const logger = { warn: vi.fn() };
    const verify = await tokenVerifier([{ ...EXPECTED, issuer }], { logger });
    expect(await outcomeOf(verify(await first.sign({ iss: issuer })))).toBe("keys_unavailable");
    expect(logger.warn.mock.calls[0][0]).toEqual({ issuer, cause: expect.stringMatching(cause) });
  });
});

it.each(["utf8", "utf16le"])("reads a key file that Windows saved as %s with a byte-order mark", async (encoding) => {
  const jwks = fileWith(Buffer.from(`\ufeff${keySet(first)}`, encoding));
  expect(await outcomeOf((await tokenVerifier([{ jwks, ...EXPECTED }]))(await first.sign()))).toBe("ann");
});

describe("keys rotate", () => {
  it("in a file, and a broken edit keeps the old ones for a while", async () => {
    const jwks = fileWith(keySet(first));
    const verify = await tokenVerifier([{ jwks, ...EXPECTED }]);
    fileWith(keySet(second), jwks);
    pass(2000);
    expect(await outcomeOf(verify(await first.sign()))).toBe("unauthenticated");
    fileWith("{", jwks);
    pass(2000);
    expect(await outcomeOf(verify(await second.sign()))).toBe("ann");
    pass(11 * 60_000);
    expect(await outcomeOf(verify(await second.sign()))).toBe("keys_unavailable");
  });

  it("for every audience at once", async () => {
    let keys = keySet(first);
    const server = createServer((_request, response) => response.end(keys)).listen(0, "127.0.0.1");
    onTestFinished(() => void server.close().closeAllConnections());
    await once(server, "listening");
    const verify = await tokenVerifier([{ jwks: `http://127.0.0.1:${server.address().port}/keys`, ...EXPECTED }]);
    const [ofService, old] = [verify.forAudience("service"), await first.sign({ aud: "service" })];
    vi.spyOn(performance, "now").mockReturnValue(0);
    expect(await outcomeOf(ofService(old))).toBe("ann");
    keys = keySet(second);
    vi.spyOn(performance, "now").mockReturnValue(2000);
    expect(await outcomeOf(verify(await second.sign()))).toBe("ann");
    expect(await outcomeOf(ofService(old))).toBe("unauthenticated");
  });

  it("at a URL, which unknown keys cannot flood", async () => {
    const provider = { keys: "", requests: 0 };
    const server = createServer((_request, response) => {
      provider.requests++;
      response.writeHead(provider.keys ? 200 : 500).end(provider.keys);
    }).listen(0, "127.0.0.1");
    onTestFinished(() => void server.close().closeAllConnections());
    await once(server, "listening");
    const verify = await tokenVerifier([{ jwks: `http://127.0.0.1:${server.address().port}/keys`, ...EXPECTED }]);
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
    await expect(tokenVerifier([{ jwks: await jwks(), ...EXPECTED }])).rejects.toMatchObject(refusal);
  });

  it.each([
    [["--jwks", "keys.json", "--issuer", "me"], {}, "give both --issuer and --audience"],
    [[], { PARTYSCOPE_ADMIN_TOKEN: "same", PARTYSCOPE_DECISION_TOKEN: "same" }, "must differ"],
  ])("flags and tokens (%#)", async (flags, env, cause) => {
    const model = packageFile("examples", "t2s", "model.yaml");
    const { status, stderr } = await runCli(["serve", "--data", model, "--port", "0", ...flags], { env });
    expect([status, stderr]).toEqual([2, expect.stringContaining(cause)]);
  });
});
