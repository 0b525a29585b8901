import { generateKeyPairSync } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { Header } from "tar";
import { readArchive } from "../../src/engine/bundle/archive.js";
import { type BuildOptions, buildBundle } from "../../src/engine/compiler/build.js";
import { writeFiles } from "../../src/engine/compiler/files.js";
import { MODULES, regoOf } from "../../src/engine/compiler/modules.js";
import { Opa } from "../../src/engine/compiler/opa.js";
import { tempDir } from "./processes.js";

export const opa = await Opa.find();
export const builtinRego = await regoOf(MODULES.decision);

export const restrictions = (rules: string) => `package partyscope.restrictions\n\nimport rego.v1\n\n${rules}\n`;

/** The built-in policy with these restrictions. */
export const bundleWith = (rules: string, options?: BuildOptions) =>
  buildBundle(opa, { ...builtinRego, "own.rego": restrictions(rules) }, options);

/** The built-in sources, with the first `from` in one of them replaced. */
export function edited(file: string, from: string, to: string) {
  const name = `partyscope/${file}`;
  if (!builtinRego[name]?.includes(from)) throw new Error(`${name} no longer holds ${from}`);
  return { ...builtinRego, [name]: builtinRego[name].replace(from, to) };
}

/** T2S before its change request: a user's own scope alone decides. */
export const userScopeAlone = edited("subset.rego", '\tparty_standing == "in_scope"\n', "");

export function tarOf(entries: [name: string, content: Buffer | string, type?: "SymbolicLink"][]) {
  const blocks = entries.flatMap(([path, content, type]) => {
    const bytes = Buffer.from(content);
    const header = new Header({ path, size: bytes.length, type: type ?? "File", linkpath: type && "elsewhere" });
    header.encode();
    return [header.block as Buffer, bytes, Buffer.alloc((512 - (bytes.length % 512)) % 512)];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}

/** The bundle with some files replaced, added or, where undefined, removed. */
export async function repacked(bundle: Uint8Array, changes: Record<string, Buffer | string | undefined>) {
  const files = Object.entries({ ...Object.fromEntries(await readArchive(bundle)), ...changes });
  return gzipSync(tarOf(files.flatMap(([name, content]) => (content === undefined ? [] : [[`/${name}`, content]]))));
}

export function fileWith(content: Uint8Array | string, name = "file") {
  const path = join(tempDir(), name);
  writeFileSync(path, content);
  return path;
}

export async function folderWith(files: Record<string, string>) {
  const folder = tempDir();
  await writeFiles(folder, files);
  return folder;
}

/** The paths of a new pair of keys. */
export function keyPair(type: "rsa" | "ec" = "ec") {
  const pair = generateKeyPairSync(type as "rsa", { modulusLength: 2048, namedCurve: "P-256" } as never);
  return {
    signingKey: fileWith(pair.privateKey.export({ type: "pkcs8", format: "pem" })),
    verificationKey: fileWith(pair.publicKey.export({ type: "spki", format: "pem" })),
  };
}

const [bank, clerk] = [
  { type: "party", id: "bank" },
  { type: "user", id: "clerk" },
];

export const model = {
  privileges: [{ id: "send", objectTypes: ["account"] }],
  parties: [{ id: "bank", attributes: { country: "DE" } }],
  users: [{ id: "clerk", party: "bank", attributes: { limit: 100 } }],
  objects: [{ type: "account", id: "main", owner: "bank", attributes: { currency: "EUR" } }],
  grants: [bank, clerk].map((grantee) => ({ grantee, privilege: "send" })),
};

export const request = (context?: Record<string, unknown>, id = "main") => ({
  subject: clerk,
  action: { name: "send" },
  resource: { type: "account", id },
  context,
});
