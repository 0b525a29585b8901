import { recordsOf } from "../../src/model/lookups.js";
import type { Model } from "../../src/model/model.js";
import { KINDS, LIST_OF_KIND, type ModelDocument } from "../../src/model/records.js";

/** A model as one document. It shares its records with the model, so treat them as read-only. */
export function toDocument(model: Model): ModelDocument {
  return { version: 1, ...Object.fromEntries(KINDS.map((kind) => [LIST_OF_KIND[kind], [...recordsOf(model, kind)]])) };
}
