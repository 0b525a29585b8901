import type { PartyscopeError } from "../../errors.js";

import { LAYOUT_VERSION } from "../layout.js";
import type { ResourceReads } from "../policy.js";
import { type Archive, jsonIn } from "./archive.js";
import { rejection } from "./rejection.js";

export const MANIFEST = ".manifest";
export const WASM = "policy.wasm";

/** Our part of a manifest, under `metadata.partyscope`. */
interface Metadata {
  layout?: unknown;
  /** The Rego, by path. The .rego files of a WASM bundle have lost their entrypoint rules. */
  sources?: unknown;
  /** As `policy build` has found it. */
  restrictionsRead?: unknown;
}

export function manifestFor(sources?: Record<string, string>, restrictionsRead?: ResourceReads): string {
  return `${JSON.stringify({ metadata: { partyscope: { layout: LAYOUT_VERSION, restrictionsRead, sources } } }, null, 2)}\n`;
}

export function metadataOf(files: Archive): Metadata {
  const manifest = jsonIn(files, MANIFEST)?.value as { metadata?: { partyscope?: Metadata } } | null | undefined;
  return manifest?.metadata?.partyscope ?? {};
}

/** Only a build on top of the built-in policy has that policy's files under their own paths. */
export function hasOwnRule(files: Archive): boolean {
  return !Object.hasOwn(Object(metadataOf(files).sources), "partyscope/subset.rego");
}

/** `with`, or any use of `data` but a plain path into reference data or a helper that keeps to the request. */
const REACHES_FURTHER =
  /\bwith\b|(?<![\w.])data\b(?!\.(?:partyscope\.(?:attributes|clock|restrictions)\b|(?!(?:model|partyscope)\b)\w))/;

/** Whether the policy may read a record that the request does not name. In doubt it may, which only costs time. */
export function readsAnyRecord(files: Archive): boolean {
  // A line that starts with # is no comment in a raw string, and may hold code if that ends there or is a template.
  const code = (rego: string): string => (rego.includes("$`") ? rego : rego.replace(/^[ \t]*#[^`\n]*$/gm, ""));
  const own = Object.entries(Object(metadataOf(files).sources)).filter(([path]) => !path.startsWith("partyscope/"));
  return hasOwnRule(files) || own.some(([, rego]) => REACHES_FURTHER.test(code(String(rego))));
}

/** The most that its restrictions may read of a resource. A bundle that does not say is taken to read the object. */
export function restrictionsReadIn(files: Archive): ResourceReads {
  const stated = metadataOf(files).restrictionsRead;
  return !hasOwnRule(files) && (stated === "type" || stated === "owner") ? stated : "object";
}

/** The WASM of a bundle that is made for this data layout. */
export function wasmOf(files: Archive): Buffer {
  const wasm = files.get(WASM);
  if (!wasm) throw rejection(`it holds no ${WASM}. Make it with \`partyscope policy build\``);
  const { layout } = metadataOf(files);
  if (layout === undefined) {
    throw rejection(`it does not state its data layout, as metadata.partyscope.layout in ${MANIFEST}`);
  }
  if (layout !== LAYOUT_VERSION) {
    const needed = typeof layout === "number" ? `data layout ${layout}` : "a data layout that is not a number";
    throw rejection(`it needs ${needed}, and this partyscope has layout ${LAYOUT_VERSION}`);
  }
  return wasm;
}

export const unusableModule = (cause: string): PartyscopeError => rejection(`its ${WASM} cannot be used: ${cause}`);
