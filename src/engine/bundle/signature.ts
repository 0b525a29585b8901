import { subtle } from "node:crypto";
import { compactVerify } from "jose";
import { type Node, parseTree } from "#jsonc-parser";
import { findJsonFault, MAX_DEPTH } from "../../model/json.js";
import { type Archive, jsonIn } from "./archive.js";
import type { Key } from "./keys.js";
import { rejection } from "./rejection.js";

const SIGNATURES = ".signatures.json";
const HASHES = ["SHA-256", "SHA-384", "SHA-512"];

interface SignedFile {
  name: string;
  hash: string;
  algorithm: string;
}

/** As Go writes a string. */
const quoted = (text: string): string =>
  JSON.stringify(text).replace(/[\u2028\u2029]/g, (separator) => `\\u${separator.charCodeAt(0).toString(16)}`);

/** What OPA hashes of a JSON file: compact, keys in the order of their UTF-8 bytes, and numbers as written. */
function canonical(node: Node, text: string): string {
  const children = node.children ?? [];
  if (node.type === "array") return `[${children.map((child) => canonical(child, text)).join(",")}]`;
  if (node.type === "string") return quoted(node.value);
  if (node.type !== "object") return text.slice(node.offset, node.offset + node.length);
  const fields = children.map((field) => field.children as [Node, Node]);
  fields.sort(([one], [other]) => Buffer.compare(Buffer.from(one.value), Buffer.from(other.value)));
  return `{${fields.map(([key, value]) => `${quoted(key.value)}:${canonical(value, text)}`).join(",")}}`;
}

function hashedForm(files: Archive, name: string): Buffer {
  const json = /(^|\/)(\.manifest|data\.json)$/.test(name) && jsonIn(files, name);
  if (!json) return files.get(name) as Buffer;
  if (findJsonFault(json.value, MAX_DEPTH)?.tooDeep) throw rejection(`its ${name} is nested too deeply`);
  return Buffer.from(canonical(parseTree(json.text) as Node, json.text));
}

async function signedFiles(files: Archive, { key, algorithms }: Key, scope: string): Promise<SignedFile[]> {
  const document = jsonIn(files, SIGNATURES);
  if (!document) throw rejection("it is not signed, and a verification key is set");
  const tokens = (document.value as { signatures?: unknown } | null)?.signatures;
  if (!Array.isArray(tokens) || tokens.length !== 1) throw rejection(`its ${SIGNATURES} must hold one signature`);
  let listed: unknown;
  let stated: unknown;
  try {
    const { payload } = await compactVerify(tokens[0], key, { algorithms });
    ({ files: listed, scope: stated } = JSON.parse(Buffer.from(payload).toString()));
  } catch {
    throw rejection("its signature was not made with the verification key");
  }
  if ((stated ?? "") !== scope) {
    const inWords = (value: unknown): string => (value ? `the scope ${JSON.stringify(value)}` : "no scope");
    throw rejection(`it is signed for ${inWords(stated)}, and ${inWords(scope)} is expected`);
  }
  if (!Array.isArray(listed) || !listed.every((file) => typeof file?.name === "string")) {
    throw rejection("its signature lists no files");
  }
  return listed;
}

/** Checks OPA's bundle signature. Its list of files and the archive must match both ways. */
export async function verifySignature(files: Archive, key: Key, scope = ""): Promise<void> {
  const unsigned = new Set(files.keys());
  unsigned.delete(SIGNATURES);
  for (const { name, hash, algorithm } of await signedFiles(files, key, scope)) {
    const file = JSON.stringify(name);
    if (!files.has(name)) throw rejection(`${file} was removed after it was signed`);
    if (!HASHES.includes(algorithm)) throw rejection(`its signature must hash ${file} with ${HASHES.join(", ")}`);
    const found = Buffer.from(await subtle.digest(algorithm, hashedForm(files, name))).toString("hex");
    if (found !== hash) throw rejection(`${file} was changed after it was signed`);
    unsigned.delete(name);
  }
  const [added] = unsigned;
  if (added !== undefined) throw rejection(`${JSON.stringify(added)} was added after it was signed`);
}
