import { LRUCache } from "lru-cache";
import { holds } from "../../../data-sync/format/entries.js";
import { revisionOf, sequenceOf } from "../../../data-sync/format/revision.js";
import { findMoment } from "../../../data-sync/history/past.js";
import { PolicyFileSource } from "../../../data-sync/policy-file.js";
import { loadState, replay, sharingMemory } from "../../../data-sync/replica/load.js";
import type { PendingSet, Replica, ReplicaState } from "../../../data-sync/replica/replica.js";
import type { Position } from "../../../data-sync/store.js";
import { Queue } from "../../../data-sync/waiting.js";
import type { LiveAuthorizer } from "../../authorizer/live-authorizer.js";
import { Engine } from "../../engine/engine.js";
import { builtinPolicy, type CompiledPolicy } from "../../engine/policy.js";
import { Workbench } from "../../engine/workbench.js";
import { PartyscopeError } from "../../errors.js";
import { silentLogger } from "../../log.js";
import type { Model } from "../../model/model.js";
import type { Judge } from "../rules/judge.js";
import { visibilityOf } from "../rules/visibility.js";
import { heldPosition, PartyLives } from "./party-lives.js";
import { stillVisible } from "./past-visibility.js";
import type { Reading } from "./reading.js";
import { SubtreePast } from "./subtree-past.js";

const KEPT = { ttl: 15 * 60_000, ttlAutopurge: true, updateAgeOnGet: true };

type Pending = ReplicaState["pending"];

const noModel = (asOf: string): Error =>
  new PartyscopeError("not_found", `The history holds no model as of ${asOf} that you may see`);

/** Readings of a store's earlier revisions. They are loaded one at a time, in slices, and kept for a while. */
export class PastReadings {
  readonly #authorizer: LiveAuthorizer;
  readonly #judge: Judge;
  readonly #replica: Replica | undefined;
  readonly #turns = new Queue();
  /** By hash. Each shares most of its memory with the model in service. */
  readonly #states = new LRUCache<string, ReplicaState>({ max: 16, ...KEPT });
  readonly #policies = new LRUCache<string, CompiledPolicy>({ max: 2, ...KEPT });
  readonly #engines = new LRUCache<string, Engine>({ max: 1, ...KEPT });
  #lives: PartyLives | undefined;

  constructor(authorizer: LiveAuthorizer, judge: Judge, replica: Replica | undefined) {
    this.#authorizer = authorizer;
    this.#judge = judge;
    this.#replica = replica;
  }

  /** Keeps the newest state, so that a later question about it, or about what follows it, loads little or nothing. */
  keepPresent(): void {
    const state = this.#replica?.state;
    if (state) this.#states.set(state.hash, state);
  }

  /** The past of a reader's subtree, known between the reading and `revision`. None for the operator, or of a file. */
  async subtreeOf(reading: Reading, revision: string, signal?: AbortSignal): Promise<SubtreePast | undefined> {
    const { party } = reading.visibility;
    const store = this.#replica?.store;
    if (party === undefined || !store) return undefined;
    const lives = await PartyLives.around(store, reading.revision, this.#lives, signal);
    this.#lives = lives;
    if (revision !== reading.revision) await lives.reach(await heldPosition(store, revision), signal);
    return new SubtreePast(lives, reading, party);
  }

  /** The pending sets that a reader's own party proposed, and no earlier party of its id. All, for the operator. */
  async ownSets(reading: Reading, state: ReplicaState, id?: string, signal?: AbortSignal): Promise<Pending> {
    const { party } = reading.visibility;
    if (party === undefined) return state.pending;
    const sets = [...state.pending.values()].filter((set) => set.party === party && (id ?? set.id) === set.id);
    const past = sets.length > 0 ? await this.subtreeOf(reading, state.revision, signal) : undefined;
    const own = new Map<string, PendingSet>();
    for (const set of sets) {
      const proposed = await past?.lives.proposalOf(set.id, signal);
      if (proposed !== undefined && past?.isSame(party, proposed)) own.set(set.id, set);
    }
    return own;
  }

  /**
   * `asOf` is a revision or a time, and `clockMs` overrides the clock of that moment. `present` gives the caller's
   * reading of now, or fails: it is asked again after the wait.
   */
  async at(asOf: string, present: () => Reading, signal: AbortSignal, clockMs?: number): Promise<Reading> {
    const held = present();
    const isPresent = asOf === held.revision && clockMs !== undefined && !held.policy.hasOwnRule;
    const then = isPresent
      ? { ...held, engine: new Workbench(held.policy, held.model), nowMs: clockMs }
      : await this.#turns.run(() => this.#load(asOf, held, signal));
    const { engine, model, policy, revision } = then;
    const nowMs = clockMs ?? then.nowMs;
    const now = present();
    const seenThen = visibilityOf(this.#judge, model, now.visibility.party, nowMs);
    const hasStayed = await this.#stayersSince(revision, asOf, now, signal);
    const visibility = stillVisible({ model, visibility: seenThen }, now, hasStayed);
    return { engine, model, policy, revision, nowMs, administrator: now.administrator, visibility };
  }

  /** Which parties have stayed in the reader's subtree. It fails for a revision from before the reader's own party. */
  async #stayersSince(
    revision: string,
    asOf: string,
    now: Reading,
    signal: AbortSignal,
  ): Promise<(party: string) => boolean> {
    const past = revision === now.revision ? undefined : await this.subtreeOf(now, revision, signal);
    if (!past) return now.visibility.inSubtree;
    const moment = sequenceOf(revision);
    if (!past.isSame(past.party, moment)) throw noModel(asOf);
    return (party) => past.wasInside(party, moment);
  }

  async #load(
    asOf: string,
    held: Reading,
    signal: AbortSignal,
  ): Promise<Omit<Reading, "administrator" | "visibility">> {
    signal.throwIfAborted();
    const replica = this.#replica;
    if (!replica && asOf === held.revision) return held;
    if (!replica) throw new PartyscopeError("not_found", "This model comes from a file, which keeps no history");
    const { entry, timeMs } = await findMoment(replica.store, asOf, "bad_request");
    // Before the load, which may then be spared.
    if (entry) await this.#stayersSince(revisionOf(entry), asOf, held, signal);
    const state = entry && (await this.#stateAt(replica, entry, held.model));
    if (!state?.hasModel) throw noModel(asOf);
    const policy = await this.#policyOf(state, held.policy);
    const { model, revision } = state;
    return {
      model,
      revision,
      policy,
      engine: await this.#engineFor(policy, state),
      nowMs: timeMs ?? Date.parse(state.time),
    };
  }

  async #stateAt({ store, state: newest }: Replica, target: Position, held: Model): Promise<ReplicaState> {
    const [nearest] = [...this.#states.values(), ...(newest ? [newest] : [])]
      .filter(({ sequence }) => sequence <= target.sequence)
      .sort((a, b) => b.sequence - a.sequence);
    let state: ReplicaState;
    // What is kept may be of a history that the store has lost.
    if (nearest && (await holds(store, nearest))) state = await replay(store, nearest, target, { held });
    else {
      const loaded = await loadState(store, target, silentLogger, { held });
      state = { ...loaded, model: await sharingMemory(held, loaded.model) };
    }
    this.#states.set(state.hash, state);
    return state;
  }

  async #policyOf({ policy: pushed }: ReplicaState, inForce: CompiledPolicy): Promise<CompiledPolicy> {
    // A policy file has no history, and overrules the store's.
    if (this.#authorizer.source instanceof PolicyFileSource || pushed?.digest === inForce.digest) return inForce;
    if (!pushed) return builtinPolicy();
    const policy = this.#policies.get(pushed.digest) ?? (await this.#authorizer.gate(await pushed.read()));
    this.#policies.set(pushed.digest, policy);
    return policy;
  }

  /** A pushed policy may read any record, and a workbench holds only those that a request names. */
  async #engineFor(policy: CompiledPolicy, { model, hash }: ReplicaState): Promise<Engine | Workbench> {
    if (policy.keepsToRequest) return new Workbench(policy, model);
    const key = `${policy.digest} ${hash}`;
    const engine = this.#engines.get(key) ?? (await Engine.build(policy, model));
    this.#engines.set(key, engine);
    return engine;
  }
}
