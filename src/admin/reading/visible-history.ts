import type { HashedEntry } from "../../../data-sync/format/entries.js";
import type { HistoryChange, HistoryItem, HistoryView } from "../../../data-sync/history/read.js";
import type { Actor } from "../../../data-sync/replica/replica.js";
import { findRow, type Model } from "../../model/model.js";
import type { Entity, Grant, Group, Kind } from "../../model/records.js";
import type { Visibility } from "../rules/visibility.js";
import type { Reading } from "./reading.js";
import type { SubtreePast } from "./subtree-past.js";

/** The history as one administrator may see it. It is fed each entry, then its changes in order, and then its item. */
export class VisibleHistory implements HistoryView {
  readonly #model: Model;
  readonly #visibility: Visibility;
  readonly #past: SubtreePast;
  #found!: HashedEntry;
  /** The parties that were in the subtree at the time of the entry, and have not been moved out since. */
  readonly #inside = new Set<string | undefined>();
  #withheld = false;

  constructor({ model, visibility }: Reading, past: SubtreePast) {
    this.#model = model;
    this.#visibility = visibility;
    this.#past = past;
  }

  async enter(found: HashedEntry, signal?: AbortSignal): Promise<"read" | "skip" | "end"> {
    const { sequence, entry } = found;
    const past = this.#past;
    this.#found = found;
    this.#inside.clear();
    this.#withheld = false;
    await past.lives.include(found, signal);
    if (!this.#isPresentParty(past.party)) return sequence > past.now ? "skip" : "end";
    if (!("party" in entry)) return "read";
    // A set can outlive its party, so its closure goes with its proposal.
    const proposed = entry.kind === "propose" ? sequence : await past.lives.proposalOf(entry.pending, signal);
    return proposed !== undefined && past.wasInside(entry.party, proposed) ? "read" : "skip";
  }

  actor(actor: Actor): boolean {
    return actor.type === "user" && this.#past.wasInside(actor.party, this.#found.sequence - 1);
  }

  change(change: HistoryChange): HistoryChange | undefined {
    const { sequence, entry } = this.#found;
    // A proposal is the party's own words, and is shown whole or not at all.
    if (entry.kind === "propose") return this.#isColleague(entry.author) ? change : undefined;
    for (const [party] of change.lines ?? []) {
      if (party !== undefined && this.#past.wasInsideDuring(party, sequence)) this.#inside.add(party);
    }
    const seen = this.#visiblePart(change);
    if (!seen) this.#withheld = true;
    return seen;
  }

  item(item: HistoryItem): HistoryItem | undefined {
    const { kind, party, author, approver, changes, complete } = item;
    const isOfModel = kind === "model" || kind === "changes";
    if (isOfModel && changes.length === 0 && complete) return undefined;
    // Free text can speak of anything that its entry touches.
    const mayReadComment = this.#isColleague(author) || (isOfModel && complete && !this.#withheld);
    const isAuthorSeen = isOfModel ? this.actor(author) : this.#isPresentUser(author);
    return {
      ...item,
      author: isAuthorSeen ? author : anonymous(author),
      approver: approver && (this.actor(approver) ? approver : anonymous(approver)),
      comment: mayReadComment ? item.comment : undefined,
      approverComment: mayReadComment ? item.approverComment : undefined,
      onBehalfOf: mayReadComment ? item.onBehalfOf : undefined,
      pending: this.actor(author) || party !== undefined ? item.pending : undefined,
    };
  }

  /** Whether the entry means by this id the party that has it today, and no other. */
  #isPresentParty(party: string): boolean {
    const { sequence } = this.#found;
    return this.#past.isSame(party, sequence) && !this.#past.endsAt(party, sequence);
  }

  #isPresentUser(actor: Actor): boolean {
    return actor.type === "user" && this.actor(actor) && this.#model.users.find(actor.id)?.party === actor.party;
  }

  #isColleague(actor: Actor): boolean {
    return actor.type === "user" && actor.party === this.#past.party && this.#isPresentUser(actor);
  }

  #visiblePart(change: HistoryChange): HistoryChange | undefined {
    if (change.op === "cascade" || change.op === "patch") return undefined;
    if ("group" in change) {
      if (!this.#seesRecord("group", { id: change.group }, change.party)) return undefined;
      const members = this.#membersSeen(change.objectType as string, change.members);
      return members.length > 0 ? { ...change, members } : undefined;
    }
    const { kind, record, before, party, partyBefore } = change;
    const isGranting = kind === "grant" || kind === "roleGrant";
    if (!(isGranting ? this.#seesGranting(change) : this.#seesRecord(kind, record, party))) return undefined;
    const seesBefore = partyBefore === undefined || this.#inside.has(partyBefore);
    if (!seesBefore) this.#withheld = true;
    const shown = (whole: object | undefined): object | undefined => {
      const { objectType, members } = (whole ?? {}) as Partial<Group>;
      return members ? { ...whole, members: this.#membersSeen(objectType as string, members) } : whole;
    };
    return { ...change, record: shown(record), before: seesBefore ? shown(before) : undefined } as HistoryChange;
  }

  /** What lay in the subtree, and what is seen today and already belonged to the same party. */
  #seesRecord(kind: Kind, key: object, party: string | undefined): boolean {
    if (kind === "privilege" || this.#inside.has(party)) return true;
    const present = findRow(this.#model, kind, key) as { owner?: string } | undefined;
    if (party === undefined || present?.owner !== party) return false;
    return this.#isPresentParty(party) && this.#visibility.sees(kind, present);
  }

  #seesGranting(change: HistoryChange & { record: object }): boolean {
    const { grantee, on, grantedBy = (change.before as Grant | undefined)?.grantedBy } = change.record as Grant;
    const granteeSeen =
      grantee.type === "role" ? this.#seesRecord("role", grantee, change.party) : this.#inside.has(change.party);
    if (!granteeSeen && !this.#inside.has(grantedBy)) return false;
    const isToOwnParty = granteeSeen && grantee.type === "party" && grantee.id === this.#past.party;
    return !on || isToOwnParty || this.#seesTarget(on, change.targetOwner);
  }

  #seesTarget(on: Entity, owner: string | undefined): boolean {
    if (on.type === "party" || on.type === "owned_by") return true;
    return this.#seesRecord(on.type === "group" ? "group" : "object", on, owner);
  }

  #membersSeen(type: string, members: string[]): string[] {
    const seen = members.filter((id) => this.#visibility.seesObject({ type, id }));
    if (seen.length < members.length) this.#withheld = true;
    return seen;
  }
}

function anonymous(actor: Actor): Actor {
  return (actor.type === "user" ? { type: actor.type, party: actor.party } : { type: actor.type }) as Actor;
}
