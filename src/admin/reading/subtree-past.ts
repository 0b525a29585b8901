import { isDeepStrictEqual } from "node:util";
import { sequenceOf } from "../../../data-sync/format/revision.js";
import { lineageOf } from "../../model/lookups.js";
import type { Model } from "../../model/model.js";
import type { PartyLives, Standing } from "./party-lives.js";
import type { Reading } from "./reading.js";

/**
 * A reader's subtree at other moments than the reading's. A moment is a sequence number, and means the state after that
 * entry. `lives` must have reached each moment that is asked about.
 */
export class SubtreePast {
  readonly lives: PartyLives;
  readonly party: string;
  /** The moment of the reading. The store may already hold later ones. */
  readonly now: number;
  readonly #model: Model;
  readonly #ownLine: string[];

  constructor(lives: PartyLives, { model, revision }: Reading, party: string) {
    this.lives = lives;
    this.party = party;
    this.now = sequenceOf(revision);
    this.#model = model;
    this.#ownLine = lineageOf(model, party);
  }

  /** Whether the id meant the same party then as it does now. */
  isSame(party: string, moment: number): boolean {
    const end = this.#endAfter(party, Math.min(moment, this.now));
    return end > Math.max(moment, this.now) && this.#standing(party, moment) !== undefined;
  }

  /** Whether the entry that leads to that moment deleted a party of this id. */
  endsAt(party: string, moment: number): boolean {
    return this.#endAfter(party, moment - 1) === moment;
  }

  /** Whether the party was then in the subtree, and is there still or was when it was deleted. */
  wasInside(party: string, moment: number): boolean {
    if (!this.isSame(this.party, moment)) return false;
    // A reader whose own party has been moved loses sight of what went before.
    if (!isDeepStrictEqual(this.#lineAt(party, moment).slice(-this.#ownLine.length), this.#ownLine)) return false;
    const last = Math.min(this.#endAfter(party, moment) - 1, Math.max(moment, this.now));
    return this.#lineAt(party, last).includes(this.party);
  }

  /** The same for a party that an entry names. Where the entry gives its id to another, it must hold of both. */
  wasInsideDuring(party: string, moment: number): boolean {
    if (!this.endsAt(party, moment)) return this.wasInside(party, moment);
    return this.wasInside(party, moment - 1) && (!this.#standing(party, moment) || this.wasInside(party, moment));
  }

  #endAfter(party: string, moment: number): number {
    return this.lives.eventsOf(party).find(({ sequence, ends }) => ends && sequence > moment)?.sequence ?? Infinity;
  }

  #standing(party: string, moment: number): Standing {
    if (moment < this.lives.firstModel) return undefined;
    const events = this.lives.eventsOf(party);
    if (events.length === 0) return this.#model.parties.find(party);
    const next = events.find(({ sequence }) => sequence > moment);
    return next ? next.before : events.at(-1)?.after;
  }

  #lineAt(party: string, moment: number): string[] {
    const line = new Set<string>();
    for (let id: string | undefined = party; id !== undefined && !line.has(id); ) {
      const standing = this.#standing(id, moment);
      if (standing) line.add(id);
      id = standing?.parent;
    }
    return [...line];
  }
}
