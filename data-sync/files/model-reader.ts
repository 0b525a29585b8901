import type { Problem } from "../../src/errors.js";
import type { ModelBuilder } from "../../src/model/builder.js";
import { KINDS, type Kind, LIST_OF_KIND } from "../../src/model/records.js";

/** One file format's way to a model. */
export interface ModelReader {
  /** Gives the builder each record in turn, without holding up the event loop. */
  feed(builder: ModelBuilder): Promise<void>;
  /** Where in the file a path such as `["grants", 3, "on"]` is. Called only for problems and warnings. */
  locate(path: Problem["path"]): string;
}

export const KIND_OF_LIST = new Map<unknown, Kind>(KINDS.map((kind) => [LIST_OF_KIND[kind], kind]));

/** The YAML parser needs about a hundred times a record's size in memory. */
export const MAX_YAML_RECORD_BYTES = 2 << 20;
