import { randomBytes } from "node:crypto";
import type { Model } from "../src/model/model.js";
import { LocalSource } from "./local-source.js";
import type { Source } from "./source.js";

/** A source whose model never changes. Its one revision means nothing to any other source. */
export function fixedSource(model: Model): Source {
  return new LocalSource(model, randomBytes(16).toString("hex"));
}
