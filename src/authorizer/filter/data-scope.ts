import { ENTRYPOINTS } from "../../engine/policy.js";
import type { EvaluationRequest } from "../../engine/request.js";
import type { Workbench } from "../../engine/workbench.js";
import type { Entity } from "../../model/records.js";
import { listsFor } from "./lists.js";
import type { FilterLists } from "./types.js";

/**
 * A subject's data scope for one privilege and type, in any model and under any policy: approval is deferred, and
 * restrictions are set aside. It assumes the built-in rule, so it may be wrong where the policy `hasOwnRule`.
 *
 * @example
 * const bench = new Workbench(policy, model);
 * const { owners, include, exclude } = await dataScopeFilter(bench, { subject, privilege: "view", type: "account" }, nowMs);
 */
export function dataScopeFilter(
  bench: Workbench,
  { subject, privilege, type }: { subject: Entity; privilege: string; type: string },
  nowMs: number,
  check: () => void = () => {},
): Promise<FilterLists> {
  const allows = (request: EvaluationRequest): boolean =>
    bench.evaluate(ENTRYPOINTS.inDataScope, request, nowMs) === true;
  const template = { subject, action: { name: privilege }, resource: { type, id: "" } };
  return listsFor({ model: bench.model, nowMs, allows }, template, check);
}
