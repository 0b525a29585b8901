import type { Engine } from "../../engine/engine.js";
import type { CompiledPolicy } from "../../engine/policy.js";
import type { Model } from "../../model/model.js";
import type { Administrator } from "../rules/caller.js";
import type { Visibility } from "../rules/visibility.js";

/** One revision, and what one caller may see of it. Only `engine` moves on at an `await`. */
export interface Reading {
  engine: Engine;
  model: Model;
  revision: string;
  policy: CompiledPolicy;
  nowMs: number;
  /** Undefined for the operator. */
  administrator: Administrator | undefined;
  visibility: Visibility;
}
