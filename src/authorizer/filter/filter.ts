import type { EvaluationRequest } from "../../engine/request.js";
import { PartyscopeError } from "../../errors.js";
import { isPlainObject } from "../../model/json.js";
import type { LiveAuthorizer } from "../live-authorizer.js";
import { PinnedEngine } from "../search/pinned-engine.js";
import { checkedInput } from "../search/search.js";
import { listsFor, type Template } from "./lists.js";
import type { Filter, FilterRequest } from "./types.js";

type Answer = { filter: Filter; revision: string };

const OWN_RULE = "The policy has a rule of its own, which no filter can be known to follow. Use a resource search";
const READS_OBJECT =
  "The policy's restrictions may read the object, or its bundle is too old to say: build it again. " +
  'With the option "inexact" you get the data scope, and must check each row';

function acceptsInexact({ options = {} }: FilterRequest): boolean {
  if (!isPlainObject(options)) throw new PartyscopeError("bad_request", "options must be an object");
  const { inexact = false } = options;
  if (typeof inexact !== "boolean") throw new PartyscopeError("bad_request", "options.inexact must be true or false");
  return inexact;
}

/** The objects of one type for which the request is allowed, listed or not, at one revision and one moment. */
export async function filterFor(
  authorizer: LiveAuthorizer,
  request: FilterRequest,
  signal?: AbortSignal,
): Promise<Answer> {
  // A copy, which the caller cannot change during a pause.
  const template: Template = JSON.parse(checkedInput(request, "resource"));
  const inexact = acceptsInexact(request);
  if (template.context?.approver !== undefined) {
    throw new PartyscopeError("bad_request", "context.approver cannot go with a filter: use context.deferApproval");
  }
  return answer(authorizer, template, inexact, () => {
    signal?.throwIfAborted();
    // Fails if the authorizer has been closed, or has gone stale.
    authorizer.view();
  });
}

async function answer(
  authorizer: LiveAuthorizer,
  template: Template,
  inexact: boolean,
  check?: () => void,
): Promise<Answer> {
  const { engine, state } = authorizer.view();
  const { hasOwnRule, keepsToRequest, restrictionsRead = "object" } = engine.policy;
  const exact = restrictionsRead !== "object";
  if (hasOwnRule || !(exact || inexact)) {
    throw new PartyscopeError("filter_not_exact", hasOwnRule ? OWN_RULE : READS_OBJECT);
  }
  const pinned = new PinnedEngine(engine, authorizer.nowMs ?? Date.now());
  const allows = (asked: EvaluationRequest): boolean => (exact ? pinned.allows(asked) : pinned.isInDataScope(asked));
  const oracle = { model: pinned.model, nowMs: pinned.nowMs, readsOwner: restrictionsRead === "owner", allows };
  const lists = await listsFor(oracle, template, check);
  // Only the engine in service can judge a restriction that reads any record, so the work is done again in one go.
  if (check && exact && !keepsToRequest && pinned.hasMovedOn) return answer(authorizer, template, inexact);
  return { filter: { ...lists, exact }, revision: state.revision };
}
