import { findJsonFault, isPlainObject } from "../../model/json.js";
import { pathInWords } from "../../problems.js";
import { type Archive, jsonIn } from "./archive.js";
import { rejection } from "./rejection.js";

/** OPA merges all of a bundle's data files into this one. */
export const DATA = "data.json";
/** The stored model and the rule lie there. Data beside them could widen access. */
export const RESERVED_ROOTS = ["model", "partyscope"];

export const isDataFile = (name: string): boolean => /(^|\/)data\.(json|ya?ml)$/.test(name);

/** A bundle's reference data, as it is written and as a value. Undefined if it has none. */
export function referenceDataOf(files: Archive): { json: Buffer; value: Record<string, unknown> } | undefined {
  for (const [name, bytes] of files) {
    if (name !== DATA && isDataFile(name) && (bytes.length > 16 || bytes.toString().trim() !== "{}")) {
      throw rejection(`it holds data in ${JSON.stringify(name)}. A build merges all data into ${DATA}`);
    }
  }
  const { text = "", value = {} } = jsonIn(files, DATA) ?? {};
  if (!isPlainObject(value)) throw rejection(`its ${DATA} is not an object`);
  const reserved = RESERVED_ROOTS.find((root) => Object.hasOwn(value, root));
  if (reserved) throw rejection(`it holds data under data.${reserved}, where reference data may not lie`);
  const fault = findJsonFault(value);
  if (fault) throw rejection(`in its reference data, ${pathInWords(["data", ...fault.path])} ${fault.message}`);
  return Object.keys(value).length === 0 ? undefined : { json: Buffer.from(text), value };
}
