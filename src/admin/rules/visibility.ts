import { ADMIN_ENTRYPOINTS } from "../../engine/policy.js";
import type { Model } from "../../model/model.js";
import type { Entity, Group, Kind } from "../../model/records.js";
import { Facts } from "./facts.js";
import type { Judge } from "./judge.js";

const MAX_REMEMBERED = 10_000;

/** What one caller may see of one model, as policies/admin/sight decides it. */
export interface Visibility {
  /** The administrator's party. Undefined for the operator. */
  readonly party: string | undefined;
  inSubtree(party: string): boolean;
  /** Also takes a party or a group, as a grant's `on` names them. */
  seesObject(object: Entity): boolean;
  /** A group's members are filtered apart, with `seesObject`. */
  sees(kind: Kind, record: object): boolean;
}

const EVERYTHING: Visibility = { party: undefined, inSubtree: () => true, seesObject: () => true, sees: () => true };

export function visibilityOf(judge: Judge, model: Model, party: string | undefined, nowMs: number): Visibility {
  if (party === undefined) return EVERYTHING;
  const facts = new Facts(model, party, nowMs);
  const administrator = { line: facts.line(party) };
  // Most records of one party have the same facts.
  const answers = new Map<string, boolean>();
  function visible(kind: Kind, record: object): boolean {
    const question = JSON.stringify([kind, record]);
    let answer = answers.get(question);
    if (answer === undefined) {
      answer = judge.ask(ADMIN_ENTRYPOINTS.visible, { administrator, kind, record }) === true;
      if (answers.size === MAX_REMEMBERED) answers.clear();
      answers.set(question, answer);
    }
    return answer;
  }
  return {
    party,
    inSubtree: (id) => visible("party", { home: facts.line(id) }),
    seesObject: (object) => visible("object", facts.target(object)),
    sees: (kind, record) => visible(kind, facts.of(kind, record)),
  };
}

/** What the caller sees before a change set or after it. */
export function seenInEither(before: Visibility, after: Visibility): Visibility {
  return {
    party: before.party,
    inSubtree: (party) => before.inSubtree(party) || after.inSubtree(party),
    seesObject: (object) => before.seesObject(object) || after.seesObject(object),
    sees: (kind, record) => before.sees(kind, record) || after.sees(kind, record),
  };
}

/** The record, or undefined if it may not be seen. A group lists only the members that may. */
export function shownRecord<R extends object>(
  kind: Kind,
  record: R,
  { party, sees, seesObject }: Visibility,
): R | undefined {
  if (!sees(kind, record)) return undefined;
  const { objectType: type, members } = record as Partial<Group>;
  if (!members || party === undefined) return record;
  return { ...record, members: members.filter((id) => seesObject({ type: type as string, id })) };
}
