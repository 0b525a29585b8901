// Access reviews. Indexes propose each user's privileges, and the policy says which are held, how, and over what.
import { explain } from "../../authorizer/explain.js";
import type { ExplainedGrant, ExplainedSide } from "../../authorizer/explanation.js";
import { Workbench } from "../../engine/workbench.js";
import { PartyscopeError } from "../../errors.js";
import type { Model } from "../../model/model.js";
import type { User } from "../../model/records.js";
import { parseTime } from "../../model/time.js";
import { Pacer } from "../../pacer.js";
import { keyIn, tokenOf } from "../reading/page-token.js";
import type { Reading } from "../reading/reading.js";
import { requirePrivilege, requireSeen } from "../reading/seen.js";
import type { Review, ReviewItem, ReviewPage } from "./review-schemas.js";
import { ReviewScopes } from "./review-scopes.js";

/** A page ends early once its scopes name so many owners and objects, or so many had to be worked out. */
const MOST_IN_PAGE = { ids: 100_000, work: 5000 };
/** A whole review is held in memory. */
const MOST_IN_WHOLE = { items: 200_000, ids: 10_000_000, work: Number.POSITIVE_INFINITY };
const NEVER = Number.POSITIVE_INFINITY;

/** Where a page ended, and the moment that the whole review is of. */
export interface ReviewPlace {
  revision: string;
  nowMs: number;
  policy: string;
  user: string;
  privilege: string;
}

interface ReviewRequest {
  party: string;
  after?: ReviewPlace;
  signal?: AbortSignal;
}

export function placeIn(token: string): ReviewPlace {
  const [revision = "", time = "", policy = "", user = "", privilege = ""] = keyIn(token, 5);
  const nowMs = parseTime(time);
  if (nowMs === undefined) throw new PartyscopeError("bad_page_token", "That is not a page token of this list");
  return { revision, nowMs, policy, user, privilege };
}

function candidatesOf(model: Model, user: string): string[] {
  const ofRoles = [...model.roleGrants.distinct("user", user)].flatMap((role) => [
    ...model.grants.distinct("role", role),
  ]);
  return [...new Set([...model.grants.distinct("user", user), ...ofRoles])].sort();
}

/** The allowances of the whole privilege that are in force. */
const allowancesOf = (side: ExplainedSide | undefined): ExplainedGrant[] =>
  side?.grants.filter(({ grant, status }) => !grant.deny && status !== "expired" && status !== "not_yet_valid") ?? [];

function endOf(allowances: ExplainedGrant[]): string | undefined {
  const endMs = (record?: { expiresAt?: string }): number => parseTime(record?.expiresAt ?? "") ?? NEVER;
  const last = Math.max(...allowances.map(({ grant, roleGrant }) => Math.min(endMs(grant), endMs(roleGrant))));
  return Number.isFinite(last) ? new Date(last).toISOString() : undefined;
}

function* usersFrom(model: Model, party: string, first: string | undefined): Generator<User> {
  const user = first === undefined ? undefined : model.usersByParty.find(party, first);
  if (user) yield user;
  yield* model.usersByParty.rangeAfter([party], first);
}

async function* itemsOf(
  reading: Reading,
  { party, after, signal }: ReviewRequest,
  scopes: ReviewScopes,
): AsyncGenerator<ReviewItem> {
  const { model, nowMs, visibility } = reading;
  const engine = new Workbench(reading.policy, model);
  const pacer = new Pacer();
  for (const user of usersFrom(model, party, after?.user)) {
    if (pacer.due()) await pacer.pause();
    if (!visibility.sees("user", user)) continue;
    const { id, name: userName, lockedFrom } = user;
    const done = id === after?.user ? after.privilege : undefined;
    let isListed = done !== undefined;
    for (const name of candidatesOf(model, id)) {
      if (done !== undefined && name <= done) continue;
      if (pacer.due(true)) await pacer.pause();
      signal?.throwIfAborted();
      const found = explain({ engine }, { subject: { type: "user", id }, action: { name } }, nowMs);
      if (!found.user || found.user.standing === "lacks_privilege") continue;
      const privilege = requirePrivilege(reading, name);
      const allowances = allowancesOf(found.user);
      isListed = true;
      yield {
        user: id,
        privilege: name,
        via: allowances.map(({ roleGrant }) => (roleGrant ? `role:${roleGrant.role}` : "direct")).sort(),
        effective: found.context.reason !== "user_locked" && found.party?.standing !== "lacks_privilege",
        fourEyes: [...allowances, ...allowancesOf(found.party)].some(({ grant }) => grant.fourEyes === true),
        scope: await scopes.of(user, privilege),
        userName,
        privilegeName: privilege.name,
        lockedFrom,
        expiresAt: endOf(allowances),
      };
    }
    if (isListed) continue;
    yield { user: id, privilege: null, via: [], effective: false, fourEyes: false, scope: [], userName, lockedFrom };
  }
}

const idsIn = ({ scope }: ReviewItem): number =>
  scope.reduce((sum, { owners, include, exclude }) => sum + owners.length + include.length + exclude.length, 0);

/** One item for each user of the party and each privilege that the user holds. `reading` must be of `after`'s moment. */
export async function reviewPage(
  reading: Reading,
  request: ReviewRequest,
  limits: { items: number } & Partial<typeof MOST_IN_PAGE>,
): Promise<ReviewPage> {
  const { party, after } = request;
  const { revision, nowMs } = reading;
  const [time, policy] = [new Date(nowMs).toISOString(), reading.policy.digest];
  requireSeen(reading, "party", party);
  if (reading.policy.hasOwnRule) {
    throw new PartyscopeError(
      "filter_not_exact",
      "The policy has a rule of its own, which no review can be known to follow",
    );
  }
  if (after && after.policy !== policy) {
    throw new PartyscopeError("bad_page_token", "The policy has changed since the first page. Start the review again");
  }
  const items: ReviewItem[] = [];
  const [most, scopes] = [{ ...MOST_IN_PAGE, ...limits }, new ReviewScopes(reading, request.signal)];
  const endingAt = (last: ReviewItem): ReviewPage => {
    const next = tokenOf([revision, time, policy, last.user, last.privilege ?? ""]);
    return { party, revision, time, policy, items, next };
  };
  let ids = 0;
  for await (const item of itemsOf(reading, request, scopes)) {
    if (items.length === most.items) return endingAt(items.at(-1) as ReviewItem);
    items.push(item);
    ids += idsIn(item);
    if (ids > most.ids || scopes.work > most.work) return endingAt(item);
  }
  return { party, revision, time, policy, items, next: null };
}

/** All of a review, for a file. Fails with `over_budget` rather than give a part. */
export async function wholeReview(reading: Reading, party: string, signal?: AbortSignal): Promise<Review> {
  const { next, ...review } = await reviewPage(reading, { party, signal }, MOST_IN_WHOLE);
  if (next === null) return review;
  throw new PartyscopeError(
    "over_budget",
    "This review is too large for one file. Read it in pages, from /admin/v1/review",
  );
}
