// AuthZEN search. Indexes propose candidates in the order of their ids, and the policy judges each one.
import { isRevision } from "../../../data-sync/format/revision.js";
import { type EvaluationRequest, inputFor, type RequestEntity } from "../../engine/request.js";
import { hasCode, PartyscopeError } from "../../errors.js";
import { isPlainObject } from "../../model/json.js";
import type { Entity } from "../../model/records.js";
import { Pacer } from "../../pacer.js";
import { type LiveAuthorizer, REVISION_WAIT_MS } from "../live-authorizer.js";
import { candidatesFor, type Sought } from "./candidates.js";
import { membersOf } from "./id-sets.js";
import { badToken, bookmarkOf, fingerprintOf, tokenFor } from "./paging.js";
import { PinnedEngine } from "./pinned-engine.js";
import type { ActionSearch, ResourceSearch, SearchPage, SubjectSearch } from "./types.js";

/** The objects of one type for which the request is allowed. */
export function searchResources(
  authorizer: LiveAuthorizer,
  request: ResourceSearch,
  signal?: AbortSignal,
): Promise<SearchPage<Entity>> {
  return search(authorizer, "resource", request, signal, (asked) => entityOf(asked.resource as RequestEntity));
}

/** The users, or the parties, for which the request is allowed. */
export function searchSubjects(
  authorizer: LiveAuthorizer,
  request: SubjectSearch,
  signal?: AbortSignal,
): Promise<SearchPage<Entity>> {
  return search(authorizer, "subject", request, signal, (asked) => entityOf(asked.subject));
}

/** The privileges for which the request is allowed. Without a resource, only system privileges can be. */
export function searchActions(
  authorizer: LiveAuthorizer,
  request: ActionSearch,
  signal?: AbortSignal,
): Promise<SearchPage<{ name: string }>> {
  return search(authorizer, "action", request, signal, ({ action }) => ({ name: action.name }));
}

const entityOf = ({ type, id }: RequestEntity): Entity => ({ type, id });

/** The evaluation request about one candidate. A malformed field is left as it is, for `inputFor` to name. */
function about(request: object, sought: Sought, id: string): EvaluationRequest {
  const field = (request as Record<Sought, unknown>)[sought];
  const filled = sought === "action" ? { name: id } : isPlainObject(field) ? { ...field, id } : field;
  return { ...request, [sought]: filled } as object as EvaluationRequest;
}

/** Checks a search, and writes it as the input of a request whose sought id is empty. */
export function checkedInput(request: unknown, sought: Sought): string {
  if (!isPlainObject(request)) throw new PartyscopeError("bad_request", "The request must be an object");
  if (sought === "resource" && request.resource === undefined) {
    throw new PartyscopeError("bad_request", "resource is missing");
  }
  return inputFor(about(request, sought, ""));
}

/** Keeps a search within one history, and keeps a lagging sidecar from showing what an earlier page knew was revoked. */
async function catchUp(authorizer: LiveAuthorizer, revision: string): Promise<void> {
  const foreign = (): Error => badToken("comes from another deployment, or from a history that this one has lost");
  const hasHistory = isRevision(authorizer.view().state.revision);
  if (hasHistory !== isRevision(revision)) throw foreign();
  if (!hasHistory) return;
  const started = performance.now();
  try {
    await authorizer.source.reach(revision, REVISION_WAIT_MS);
  } catch (error) {
    // Only a sidecar that has since been confirmed as current can tell that it is not merely behind.
    const isCurrent = authorizer.source.ageMs() <= performance.now() - started;
    throw hasCode(error, "revision_unavailable") && isCurrent ? foreign() : error;
  }
  await authorizer.reach(revision);
}

async function search<Result>(
  authorizer: LiveAuthorizer,
  sought: Sought,
  request: Pick<ActionSearch, "page">,
  signal: AbortSignal | undefined,
  resultOf: (allowed: EvaluationRequest) => Result,
): Promise<SearchPage<Result>> {
  const input = checkedInput(request, sought);
  const fingerprint = fingerprintOf(sought, input);
  const { after, limit, revision: earlier } = bookmarkOf(request.page, fingerprint);
  if (earlier !== undefined) await catchUp(authorizer, earlier);

  const { engine, state } = authorizer.view();
  const { revision } = state;
  const pinned = new PinnedEngine(engine, authorizer.nowMs ?? Date.now());
  // A copy, which the caller cannot change during a pause.
  const template: EvaluationRequest = JSON.parse(input);
  const results: Result[] = [];
  const pacer = new Pacer();
  let last = after;
  for (const id of membersOf(candidatesFor(sought, pinned, template), after)) {
    if (pacer.due(id !== undefined)) {
      await pacer.pause();
      signal?.throwIfAborted();
      // Fails if the authorizer has been closed, or has gone stale.
      authorizer.view();
    }
    if (id === undefined) continue;
    const candidate = about(template, sought, id);
    if (!pinned.allows(candidate)) continue;
    if (results.length === limit) {
      return { results, page: { next_token: tokenFor({ after: last, limit, revision }, fingerprint) }, revision };
    }
    results.push(resultOf(candidate));
    last = id;
  }
  return { results, page: { next_token: "" }, revision };
}
