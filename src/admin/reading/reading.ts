import type { Engine } from "../../engine/engine.js";
import type { CompiledPolicy } from "../../engine/policy.js";
import { Workbench } from "../../engine/workbench.js";
import type { Model } from "../../model/model.js";
import type { Administrator } from "../rules/caller.js";
import type { Visibility } from "../rules/visibility.js";

/** One revision, and what one caller may see of it. Only `engine` moves on at an `await`. */
export interface Reading {
  engine: Engine | Workbench;
  model: Model;
  revision: string;
  policy: CompiledPolicy;
  nowMs: number;
  /** Undefined for the operator. It may be an auditor. */
  administrator: Administrator | undefined;
  visibility: Visibility;
}

/**
 * The engine in service moves on while a page pauses, so a workbench judges the whole page at one revision. But a
 * deployment's own Rego may read any record, and only an engine has them all.
 */
export function deciderFor({ engine, policy, model }: Reading): Engine | Workbench {
  return policy.keepsToRequest ? new Workbench(policy, model) : engine;
}
