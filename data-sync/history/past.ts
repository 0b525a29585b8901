import { PartyscopeError } from "../../src/errors.js";
import type { Logger } from "../../src/log.js";
import { parseTime } from "../../src/model/time.js";
import { decodeEntry, entryOfRevision, type HashedEntry, storedEntryAt } from "../format/entries.js";
import { isRevision } from "../format/revision.js";
import type { ReplicaState } from "../format/state.js";
import { damage } from "../format/versions.js";
import { loadState } from "../replica/load.js";
import type { Source, SourceStatus } from "../source.js";
import type { Store, StoredEntry } from "../store.js";

/** A store's model and policy at one moment of the past. It owns the store, and closes it. */
export class PastSource implements Source {
  readonly state: ReplicaState;
  /** The clock of that moment: the time asked for, or the time of the revision. */
  readonly nowMs: number;
  readonly #store: Store;

  constructor(store: Store, state: ReplicaState, nowMs: number) {
    this.#store = store;
    this.state = state;
    this.nowMs = nowMs;
  }

  ageMs(): number {
    return 0;
  }

  status(): SourceStatus {
    return { ageMs: 0 };
  }

  subscribe(): () => void {
    return () => {};
  }

  async reach(revision: string): Promise<void> {
    const entry = await entryOfRevision(this.#store, revision);
    if (entry && entry.sequence <= this.state.sequence) return;
    throw new PartyscopeError("revision_unavailable", `The revision ${revision} does not lead to the one asked about`);
  }

  close(): Promise<void> {
    return this.#store.close();
  }
}

/**
 * The entry in force as of a revision, an RFC 3339 time, or a date, which means 00:00 UTC. There is none if the history
 * does not go back so far. Any other text fails with `code`.
 */
export async function findMoment(
  store: Store,
  asOf: string,
  code: "bad_usage" | "bad_request",
): Promise<{ entry: StoredEntry | undefined; timeMs: number | undefined }> {
  const timeMs = parseTime(asOf);
  if (timeMs === undefined && !isRevision(asOf)) {
    throw new PartyscopeError(
      code,
      `${JSON.stringify(asOf.slice(0, 80))} is neither a revision, as \`partyscope history\` lists them, nor a time such as 2027-03-03 or 2027-03-03T14:30:00+01:00`,
    );
  }
  return { entry: await (timeMs === undefined ? entryOfRevision(store, asOf) : lastEntryBy(store, timeMs)), timeMs };
}

export async function openPast(store: Store, asOf: string, logger: Logger): Promise<PastSource> {
  const { entry: target, timeMs } = await findMoment(store, asOf, "bad_usage");
  if (!target && timeMs === undefined) {
    throw new PartyscopeError(
      "revision_unavailable",
      `The revision ${asOf} is not in the history of ${store.description}`,
    );
  }
  const state = target && (await loadState(store, target, logger));
  if (!state?.hasModel) {
    throw new PartyscopeError("revision_unavailable", `The store ${store.description} held no model as of ${asOf}`);
  }
  return new PastSource(store, state, timeMs ?? Date.parse(state.time));
}

/** Times never go backwards in a history, so it can be bisected. */
export async function lastEntryBy(store: Store, timeMs: number): Promise<HashedEntry | undefined> {
  let found: HashedEntry | undefined;
  for (let low = 1, high = (await store.head())?.sequence ?? 0; low <= high; ) {
    const middle = Math.floor((low + high) / 2);
    const stored = await storedEntryAt(store, middle);
    if (!stored) throw damage(`entry ${middle} is missing`);
    const candidate = decodeEntry(stored);
    if (Date.parse(candidate.entry.time) > timeMs) high = middle - 1;
    else [found, low] = [candidate, middle + 1];
  }
  return found;
}
