import fc from "fast-check";
import { applyChanges, applyUnchecked } from "../changes.js";
import { type Change, type Document, KINDS, type Kind, type Records, recordsOf } from "../document.js";
import { isValid } from "../validity.js";
import { Dice, firstSuccess, seeds } from "./dice.js";
import { create, type Move, powerOfAttorney, put, unshared } from "./documents.js";
import { idOf, idsOfType, RANDOM_RECORD } from "./records.js";
import { randomPeriod, randomTime } from "./values.js";

/** `after` is undefined when the change set must be refused; the next step then starts from the same `before`. */
export type Step = { changes: Change[]; before: Document; after: Document | undefined };

const MISSING = "no such id";

/** Replaces a record. A field set to undefined is dropped. */
function edit<K extends Kind>(kind: K, fields: (dice: Dice, document: Document, old: Records[K]) => object): Move {
  return (dice, document) => {
    const old = dice.pick(recordsOf(document, kind));
    return [put(kind, { ...old, ...fields(dice, document, old) })];
  };
}

/** Keeps nothing of a record but its id. */
function redefine(kind: "privilege" | "group"): Move {
  return (dice, document) => [
    put(kind, { ...RANDOM_RECORD[kind](dice, document), id: dice.pick(recordsOf(document, kind)).id }),
  ];
}

function remove(kind: Kind): Move {
  return (dice, document) => [{ op: "delete", kind, record: dice.pick(recordsOf(document, kind)) }];
}

/** Deletes a record after every grant, role grant and membership that it could not be deleted without. */
function removeWithDependants(kind: "privilege" | "object" | "group" | "role"): Move {
  return (dice, document) => {
    const record = dice.pick(recordsOf(document, kind));
    const mentions = (other: object) => JSON.stringify(other).includes(JSON.stringify(record.id));
    const grants = (["grant", "roleGrant"] as const).flatMap((kind) =>
      recordsOf(document, kind)
        .filter(mentions)
        .map((record): Change => ({ op: "delete", kind, record })),
    );
    const memberships = recordsOf(document, "group")
      .filter(({ members }) => kind === "object" && members.includes(record.id))
      .map(({ id }): Change => ({ op: "removeMembers", group: id, members: [record.id] }));
    return [...grants, ...memberships, { op: "delete", kind, record }];
  };
}

/** The model is only checked at the end, so what refers to the record survives; but a user's grants are gone. */
const removeAndRestore: Move = (dice, document) => {
  const kind = dice.pick(KINDS);
  const record = dice.pick(recordsOf(document, kind));
  return [{ op: "delete", kind, record }, put(kind, record)];
};

const referForward: Move = (dice, document) => {
  const party = RANDOM_RECORD.party(dice, document);
  return [put("object", { ...RANDOM_RECORD.object(dice, document), owner: party.id }), put("party", party)];
};

function editMembers(op: "addMembers" | "removeMembers"): Move {
  return (dice, document) => {
    const group = dice.pick(recordsOf(document, "group"));
    const ids = op === "addMembers" ? idsOfType(document, group.objectType) : group.members;
    return [{ op, group: group.id, members: [...new Set([dice.pick(ids), ...dice.some(ids)])] }];
  };
}

const newPeriod = (dice: Dice) => ({ validFrom: undefined, expiresAt: undefined, ...randomPeriod(dice, 0.7) });
const newOwner = (dice: Dice, document: Document) => ({ owner: idOf(dice, document, "party") });
const moveParty = edit("party", (dice, document) => ({
  parent: dice.chance(0.8) ? idOf(dice, document, "party") : undefined,
}));

/** A move that is listed twice is made twice as often. */
const MOVES: Move[] = [
  ...[...KINDS, "grant", "grant", "grant", "roleGrant"].flatMap((kind) => [create(kind as Kind), remove(kind as Kind)]),
  ...(["privilege", "object", "group", "role"] as const).map(removeWithDependants),
  ...[moveParty, moveParty, moveParty, edit("object", newOwner), edit("object", newOwner)],
  ...[editMembers("addMembers"), editMembers("addMembers"), editMembers("removeMembers"), editMembers("removeMembers")],
  ...[redefine("privilege"), redefine("privilege"), redefine("group"), redefine("group")],
  ...[powerOfAttorney, removeAndRestore, removeAndRestore, referForward],
  edit("user", (dice, document) => ({ party: idOf(dice, document, "party") })),
  edit("user", (dice, _, { lockedFrom }) => ({ lockedFrom: lockedFrom ? undefined : randomTime(dice) })),
  edit("privilege", (_, __, { defaultScope }) => ({ defaultScope: defaultScope === "all" ? undefined : "all" })),
  edit("privilege", (_, __, { ownerInRequest }) => ({ ownerInRequest: !ownerInRequest })),
  edit("group", newOwner),
  edit("role", newOwner),
  edit("roleGrant", newPeriod),
  edit("roleGrant", (dice, document) => ({ grantedBy: dice.chance(0.7) ? idOf(dice, document, "party") : undefined })),
  edit("grant", newPeriod),
  edit("grant", (_, __, { fourEyes }) => ({ fourEyes: !fourEyes })),
  edit("grant", (_, __, { objectsOnly }) => ({ objectsOnly: !objectsOnly })),
];

/** Moves that are likely to be refused. The reference model has the last word. */
const MISTAKES: Move[] = [
  ...(["privilege", "party", "object", "group", "role"] as const).map(remove),
  redefine("privilege"),
  edit("group", () => ({ objectType: MISSING, members: [] })),
  edit("party", (dice, { parties = [] }, { id }) => ({ parent: dice.prefer(parties, (p) => p.parent === id).id })),
  edit("user", () => ({ party: MISSING })),
  edit("object", (dice) => dice.pick([{ owner: MISSING }, { type: "party" }, { type: "group" }, { id: "" }])),
  edit("grant", (dice) => ({ on: { type: dice.pick(["group", "owned_by", "party"]), id: MISSING } })),
  edit("grant", (dice) => ({ deny: true, [dice.pick(["admin", "fourEyes", "objectsOnly"])]: true })),
  edit("grant", (dice) => dice.pick([{ denny: true }, { deny: "true" }, { validFrom: "2030-02-30" }])),
  edit("grant", () => ({ validFrom: "2030-06-15", expiresAt: "2030-06-15T02:00:00+02:00" })),
  edit("roleGrant", (dice, document) => ({ grantedBy: dice.pick([MISSING, idOf(dice, document, "party")]) })),
  (dice, document) => [{ op: "delete", kind: "grant", record: RANDOM_RECORD.grant(dice, document) }],
  (dice, { groups = [] }) => [
    { op: dice.pick(["addMembers", "removeMembers"] as const), group: dice.pick(groups).id, members: [MISSING] },
  ],
];

/** Up to eight change sets of up to three moves. */
export const stepSeeds = fc.noBias(fc.array(seeds(1, 3), { minLength: 1, maxLength: 8, size: "max" }));

export function randomSteps(document: Document, lists: number[][]): Step[] {
  const steps: Step[] = [];
  let before = document;
  for (const list of lists) {
    const changes = randomChangeSet(before, list);
    if (changes.length === 0) continue;
    const after = applyChanges(before, changes);
    steps.push({ changes, before, after });
    before = after ?? before;
  }
  return steps;
}

function randomChangeSet(document: Document, list: number[]): Change[] {
  const changes: Change[] = [];
  for (const seed of list) {
    const dice = new Dice(seed);
    const current = applyChanges(document, changes) ?? document;
    const isMistake = dice.chance(0.12);
    const move = firstSuccess(() => {
      const candidate = unshared(dice.pick(isMistake ? MISTAKES : MOVES)(dice, current));
      return isMistake || isValid(applyUnchecked(current, candidate)) ? candidate : undefined;
    });
    changes.push(...(move ?? []));
  }
  return changes;
}
