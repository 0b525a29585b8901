import type { HistoryChange, HistoryItem, HistoryView } from "../../../data-sync/history/read.js";
import type { Actor, Entry } from "../../../data-sync/replica/replica.js";
import { lineageOf } from "../../model/lookups.js";
import { findRow, type Model } from "../../model/model.js";
import type { Entity, Grant, Group, Kind } from "../../model/records.js";
import type { Visibility } from "../rules/visibility.js";

/** The history as one administrator may see it. It is fed each entry's changes in order, and then its item. */
export class VisibleHistory implements HistoryView {
  readonly #model: Model;
  readonly #visibility: Visibility;
  readonly #ownLine: string[];
  #entry: Entry | undefined;
  /** The parties that were in the subtree at the time of the entry, and have not been moved out since. */
  readonly #inside = new Set<string | undefined>();
  #withheld = false;

  constructor(model: Model, party: string, visibility: Visibility) {
    this.#model = model;
    this.#visibility = visibility;
    this.#ownLine = lineageOf(model, party);
  }

  actor(actor: Actor): boolean {
    return actor.type === "user" && this.#visibility.inSubtree(actor.party);
  }

  change(change: HistoryChange, entry: Entry): HistoryChange | undefined {
    if (entry !== this.#entry) {
      this.#entry = entry;
      this.#inside.clear();
      this.#withheld = false;
    }
    // A proposal is the party's own words, and is shown whole or not at all.
    if (entry.kind === "propose") return this.#isColleague(entry.author) ? change : undefined;
    for (const line of change.lines ?? []) if (this.#liesInside(line)) this.#inside.add(line[0]);
    const seen = this.#visiblePart(change);
    if (!seen) this.#withheld = true;
    return seen;
  }

  item(item: HistoryItem): HistoryItem | undefined {
    const { kind, party, author, approver, changes, complete } = item;
    const isOfModel = kind === "model" || kind === "changes";
    if (isOfModel ? changes.length === 0 && complete : party !== undefined && !this.#visibility.inSubtree(party))
      return undefined;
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

  /** The whole line must match, or a party could inherit the past of another whose id it was given. */
  #liesInside(line: string[]): boolean {
    const start = line.length - this.#ownLine.length;
    if (!this.#ownLine.every((party, position) => party === line[start + position])) return false;
    return !this.#model.parties.find(line[0] as string) || this.#visibility.inSubtree(line[0] as string);
  }

  #isPresentUser(actor: Actor): boolean {
    return actor.type === "user" && this.actor(actor) && this.#model.users.find(actor.id)?.party === actor.party;
  }

  #isColleague(actor: Actor): boolean {
    return actor.type === "user" && actor.party === this.#ownLine[0] && this.#isPresentUser(actor);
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
    return present?.owner !== undefined && present.owner === party && this.#visibility.sees(kind, present);
  }

  #seesGranting(change: HistoryChange & { record: object }): boolean {
    const { grantee, on, grantedBy = (change.before as Grant | undefined)?.grantedBy } = change.record as Grant;
    const granteeSeen =
      grantee.type === "role" ? this.#seesRecord("role", grantee, change.party) : this.#inside.has(change.party);
    if (!granteeSeen && !this.#inside.has(grantedBy)) return false;
    const isToOwnParty = granteeSeen && grantee.type === "party" && grantee.id === this.#ownLine[0];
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
