import { createPublicKey, createSecretKey, generateKeyPairSync } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { CompactSign } from "jose";
import { describe, expect, test } from "vitest";
import { unpack } from "../../../src/engine/bundle/admit.js";
import { readArchive } from "../../../src/engine/bundle/archive.js";
import { policyGate } from "../../../src/engine/bundle/gate.js";
import { readVerificationKey } from "../../../src/engine/bundle/keys.js";
import { buildBundle } from "../../../src/engine/compiler/build.js";
import { withoutTests } from "../../../src/engine/compiler/files.js";
import { digestOf, ENTRYPOINTS } from "../../../src/engine/policy.js";
import { builtinRego, fileWith, folderWith, keyPair, opa, repacked, restrictions } from "../../support/policies.js";
import { tempDir } from "../../support/processes.js";

const secret = fileWith("correct horse battery staple, twice over\n");
const [rsa, ec, shared] = [keyPair("rsa"), keyPair("ec"), { signingKey: secret, verificationKey: secret }];
const verify = async (bundle, { verificationKey }, scope?) =>
  unpack(bundle, { key: readVerificationKey(verificationKey), scope });
const signed = await buildBundle(opa, builtinRego, ec);
/** OPA 1.17 garbles the comments of the Rego that it copies into a WASM bundle, and then cannot read its copies. */
const uncommented = Object.fromEntries(
  Object.entries(builtinRego).map(([path, rego]) => [path, rego.replace(/^#.*$/gm, "")]),
);

/** Awkward for a canonical form: key order by bytes, numbers as written, and what Go escapes. */
const MANIFEST = String.raw`{ "revision": "<é&\u2028\u0007\"𝔅>",
  "metadata": { "𝔅": 1, "\uffee": [2.5, 1e21, null], "10": {}, "9": true, "partyscope": { "layout": 1 } } }`;

describe.each([
  ["RS256", rsa],
  ["ES256", ec],
  ["HS256", shared],
])("with %s", (algorithm, keys) => {
  test("a bundle signed by `opa build` verifies here", async () => {
    const folder = await folderWith({ ...withoutTests(builtinRego), ".manifest": MANIFEST });
    const entrypoints = Object.values(ENTRYPOINTS).flatMap((name) => ["-e", name]);
    const signing = ["--signing-key", keys.signingKey, "--signing-alg", algorithm];
    const built = await opa.run(
      "build",
      ["-t", "wasm", ...entrypoints, ...signing, "-o", "b.tar.gz", "-b", "."],
      folder,
    );
    expect(built).toMatchObject({ status: 0 });
    const bundle = readFileSync(join(folder, "b.tar.gz"));
    expect((await verify(bundle, keys)).digest).toBe(digestOf(bundle));
  });

  test("ours verifies in OPA, until it is changed", async () => {
    const own = restrictions('deny contains "<é&>" if input.context.x');
    const bundle = await buildBundle(opa, { ...uncommented, "own.rego": own }, keys);
    const inOpa = (bytes) => {
      const verifying = ["--verification-key", keys.verificationKey, "--signing-alg", algorithm];
      return opa.run("build", [...verifying, "-b", fileWith(bytes, "b.tar.gz")], tempDir());
    };
    expect(await inOpa(bundle)).toMatchObject({ status: 0 });
    const { stdout, stderr } = await inOpa(await repacked(bundle, { "policy.wasm": "other" }));
    expect(stdout + stderr).toContain("digest mismatch");
  });
});

test("a signature's scope must be the one that is expected, as in OPA", async () => {
  const scoped = await buildBundle(opa, builtinRego, { ...ec, signingScope: "production" });
  const cases = [
    [scoped, "production", undefined],
    [scoped, "staging", 'it is signed for the scope "production", and the scope "staging" is expected'],
    [scoped, undefined, 'it is signed for the scope "production", and no scope is expected'],
    [signed, "production", 'it is signed for no scope, and the scope "production" is expected'],
  ] as const;
  for (const [bundle, scope, cause] of cases) {
    if (cause) await expect(verify(bundle, ec, scope)).rejects.toThrow(cause);
    else expect((await verify(bundle, ec, scope)).digest).toBe(digestOf(bundle));
    const verifying = ["--verification-key", ec.verificationKey, "--signing-alg=ES256", `--scope=${scope ?? ""}`];
    const { stdout, stderr } = await opa.run("build", [...verifying, "-b", fileWith(bundle, "b.tar.gz")], tempDir());
    expect((stdout + stderr).includes("scope mismatch")).toBe(cause !== undefined);
  }
  expect(() => policyGate({ verificationScope: "production" })).toThrow("needs a verification key");
});

describe("with a verification key", () => {
  async function resigned(header, sign) {
    const [token] = JSON.parse((await readArchive(signed)).get(".signatures.json").toString()).signatures;
    const signature = await sign(header, Buffer.from(token.split(".")[1], "base64url"));
    return { ".signatures.json": JSON.stringify({ signatures: [signature] }) };
  }
  const FOREIGN = "its signature was not made with the verification key";
  const publicKeyAsSecret = createSecretKey(readFileSync(ec.verificationKey));

  test.each([
    ["it is not signed, and a verification key is set", () => ({ ".signatures.json": undefined })],
    ["its .signatures.json must hold one signature", () => ({ ".signatures.json": "{}" })],
    ['"policy.wasm" was changed after it was signed', () => ({ "policy.wasm": "other" })],
    ['".manifest" was changed after it was signed', () => ({ ".manifest": MANIFEST })],
    ['"data.json" was removed after it was signed', () => ({ "data.json": undefined })],
    ['"more.rego" was added after it was signed', () => ({ "more.rego": "package more" })],
    [
      FOREIGN,
      () =>
        resigned(
          '{"alg":"none"}',
          (...parts) => `${parts.map((part) => Buffer.from(part).toString("base64url")).join(".")}.`,
        ),
    ],
    [
      FOREIGN,
      () =>
        resigned({ alg: "HS256" }, (header, body) =>
          new CompactSign(body).setProtectedHeader(header).sign(publicKeyAsSecret),
        ),
    ],
  ])("a bundle is rejected when %s", async (cause, changes) => {
    await expect(policyGate(ec)(await repacked(signed, await changes()))).rejects.toMatchObject({
      code: "policy_rejected",
      message: `The policy bundle is rejected: ${cause}`,
    });
  });

  test("another key's signature is rejected, and the right one passes", async () => {
    for (const keys of [keyPair(), rsa, shared]) await expect(verify(signed, keys)).rejects.toThrow(FOREIGN);
    expect((await policyGate(ec)(signed)).digest).toBe(digestOf(signed));
  });
});

describe("a key file", () => {
  const publicKey = createPublicKey(readFileSync(ec.verificationKey));
  const der = publicKey.export({ type: "spki", format: "der" });
  const pem = (pair) => pair.publicKey.export({ type: "spki", format: "pem" });

  test.each([
    ["it is empty", "\n"],
    ["its PEM cannot be used", "-----BEGIN PUBLIC KEY-----\nAAAA\n-----END PUBLIC KEY-----\n"],
    ["it has fewer than 2048 bits", pem(generateKeyPairSync("rsa", { modulusLength: 1024 }))],
    ["it is a key of type x25519", pem(generateKeyPairSync("x25519"))],
    // None of these public keys may pass for a shared secret.
    ["it is in another format", der],
    ["it is in another format", der.toString("base64")],
    ["it is in another format", readFileSync(ec.verificationKey).toString("base64")],
    ["it is in another format", JSON.stringify(publicKey.export({ format: "jwk" }))],
    ["it is in another format", "ssh-rsa AAAAB3NzaC1yc2E name"],
  ])("is refused at once when %s", (cause, content) => {
    expect(() => policyGate({ verificationKey: fileWith(content) })).toThrow(cause);
  });

  test("that is missing is never taken for the secret itself", async () => {
    const missing = join(tempDir(), "missing.pem");
    expect(() => policyGate({ verificationKey: missing })).toThrow("there is no such file");
    await expect(buildBundle(opa, builtinRego, { signingKey: missing })).rejects.toThrow("there is no such file");
  });

  test("that is public cannot sign", async () => {
    await expect(buildBundle(opa, builtinRego, { signingKey: ec.verificationKey })).rejects.toThrow(
      "Expected a private",
    );
  });
});
