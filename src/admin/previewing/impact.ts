import type { Steps } from "../../authorizer/search/id-sets.js";
import type { CompiledPolicy } from "../../engine/policy.js";
import { Workbench } from "../../engine/workbench.js";
import { type Difference, differences } from "../../model/differences.js";
import type { Model } from "../../model/model.js";
import { Pacer } from "../../pacer.js";
import { Gains } from "./gains.js";
import { DEFAULT_IMPACT_LIMIT, type Impact, type Triple } from "./impact-types.js";
import { Openings } from "./openings.js";

export * from "./impact-types.js";

export interface ImpactOptions {
  /** The most triples in each list. */
  limit?: number;
  nowMs?: number;
  /** Applied before the limit, so that `complete` tells nothing about the rest. */
  visible?: (triple: Triple) => boolean;
  signal?: AbortSignal;
  /** On the monotonic clock. What is found by then is marked as incomplete. */
  deadline?: number;
}

/** The triples that enter and leave the users' data scopes between two models. No engine in service is touched. */
export async function impactOf(
  policy: CompiledPolicy,
  before: Model,
  after: Model,
  {
    limit = DEFAULT_IMPACT_LIMIT,
    nowMs = Date.now(),
    visible = () => true,
    signal,
    deadline = Number.POSITIVE_INFINITY,
  }: ImpactOptions = {},
): Promise<Impact> {
  const changed = await differences(before, after);
  const [earlier, later] = [new Workbench(policy, before), new Workbench(policy, after)];
  const pacer = new Pacer();
  let isOutOfTime = false;

  /** Up to one more than the limit, which shows that the list is cut. */
  async function gainsBetween(
    from: Workbench,
    to: Workbench,
    rows: Iterable<Difference>,
    until: number,
  ): Promise<Triple[]> {
    const found = new Map<string, Triple>();
    const isWanted = (triple: Triple): boolean => !found.has(JSON.stringify(triple)) && visible(triple);
    for (const triple of gainsOf(from, to, rows, nowMs, isWanted)) {
      if (triple && found.set(JSON.stringify(triple), triple).size > limit) break;
      if (!pacer.due(true)) continue;
      await pacer.pause();
      signal?.throwIfAborted();
      if (performance.now() < until) continue;
      isOutOfTime = true;
      break;
    }
    return [...found.values()];
  }

  // Half the time each, so that neither list is empty only for want of it.
  const gained = await gainsBetween(earlier, later, changed, (performance.now() + deadline) / 2);
  // What is lost is what the way back would gain.
  const lost = await gainsBetween(later, earlier, reversed(changed), deadline);
  return {
    gained: gained.slice(0, limit).sort(inOrder),
    lost: lost.slice(0, limit).sort(inOrder),
    // The openings follow the built-in rule. Another may open access where they do not look.
    complete: gained.length <= limit && lost.length <= limit && !isOutOfTime && !policy.hasOwnRule,
  };
}

function* gainsOf(
  from: Workbench,
  to: Workbench,
  rows: Iterable<Difference>,
  nowMs: number,
  isWanted: (triple: Triple) => boolean,
): Steps<Triple> {
  const openings = new Openings(from.model, to.model, nowMs);
  const gains = new Gains(from, to, nowMs);
  for (const row of rows) {
    for (const opening of openings.of(row)) {
      if (opening) yield* gains.through(opening, isWanted);
      yield undefined;
    }
    yield undefined;
  }
}

function* reversed(rows: Difference[]): Generator<Difference> {
  for (const { table, before, after } of rows) yield { table, before: after, after: before } as Difference;
}

function inOrder(a: Triple, b: Triple): number {
  const compare = (left = "", right = ""): number => (left < right ? -1 : Number(left > right));
  return (
    compare(a.user, b.user) ||
    compare(a.privilege, b.privilege) ||
    compare(a.object?.type, b.object?.type) ||
    compare(a.object?.id, b.object?.id)
  );
}
