// Each maker gives a record that fits the document. Its key may be taken, and then it is a replacement.
import {
  allObjects,
  allSubjects,
  type Document,
  type Grant,
  type Kind,
  type Privilege,
  type Records,
  type Ref,
  recordsOf,
  refTo,
} from "../document.js";
import type { Dice } from "./dice.js";
import { AWKWARD_IDS, OBJECT_TYPES, randomPeriod, randomTime } from "./values.js";

export const RANDOM_RECORD: { [K in Kind]: (dice: Dice, document: Document) => Records[K] } = {
  privilege(dice, document) {
    const id = newId(dice, document, "privilege");
    if (recordsOf(document, "privilege").length > 0 && dice.chance(0.3)) return { id, ...named(dice) };
    const types = typesIn(document);
    const objectTypes = [...new Set([dice.pick(types), ...dice.some(types)])];
    return {
      id,
      objectTypes,
      ...dice.maybe(0.3, { defaultScope: dice.pick(["all", "owned"] as const) }),
      ...dice.maybe(0.4, { ownerInRequest: dice.chance(0.9) }),
    };
  },
  party: (dice, document) => ({
    id: newId(dice, document, "party"),
    ...(recordsOf(document, "party").length > 0 && dice.maybe(0.85, { parent: idOf(dice, document, "party") })),
    ...dice.maybe(0.2, { type: "csd" }),
    ...described(dice),
  }),
  user: (dice, document) => ({
    id: newId(dice, document, "user"),
    // Colleagues are needed for approvals.
    party: dice.pick([idOf(dice, document, "party"), ...recordsOf(document, "user").map(({ party }) => party)]),
    ...dice.maybe(0.12, { lockedFrom: randomTime(dice) }),
    ...described(dice),
  }),
  object: (dice, document) => ({
    type: dice.prefer(OBJECT_TYPES, (type) => typesIn(document).includes(type)),
    id: newId(dice, document, "object"),
    owner: dice.pick([idOf(dice, document, "party"), ...recordsOf(document, "user").map(({ party }) => party)]),
    ...described(dice),
  }),
  group(dice, document) {
    const objectType = dice.pick(typesIn(document));
    const members = dice.some(idsOfType(document, objectType));
    return { id: newId(dice, document, "group"), owner: idOf(dice, document, "party"), objectType, members };
  },
  role: (dice, document) => ({
    id: newId(dice, document, "role"),
    owner: idOf(dice, document, "party"),
    ...named(dice),
  }),
  roleGrant(dice, document) {
    const grantee = dice.pick(allSubjects(document));
    const role = idOf(dice, document, "role");
    return { role, grantee, ...grantor(dice, document, grantee), ...randomPeriod(dice, 0.25) };
  },
  grant(dice, document) {
    const roles = recordsOf(document, "role").map(({ id }) => ({ type: "role" as const, id }));
    const grantee = dice.pick([...allSubjects(document), ...roles, ...roles]);
    const privilege = dice.prefer(recordsOf(document, "privilege"), ({ objectTypes }) => objectTypes);
    if (!privilege.objectTypes || dice.chance(0.25)) {
      if (dice.chance(0.8)) return generalAllowance(dice, document, grantee, privilege);
      return { ...plainGrant(dice, document, grantee, privilege), deny: true };
    }
    const grant = { ...plainGrant(dice, document, grantee, privilege), on: randomTarget(dice, document, privilege) };
    return dice.chance(grantee.type === "user" ? 0.65 : 0.45)
      ? { ...grant, deny: true }
      : { ...grant, ...dice.maybe(0.3, { fourEyes: true }) };
  },
};

export function generalAllowance(dice: Dice, doc: Document, grantee: Grant["grantee"], privilege: Privilege): Grant {
  return {
    ...plainGrant(dice, doc, grantee, privilege),
    ...dice.maybe(0.15, { admin: true }),
    ...dice.maybe(0.3, { fourEyes: true }),
    ...(privilege.objectTypes && dice.maybe(grantee.type === "party" ? 0.1 : 0.25, { objectsOnly: true })),
  };
}

function plainGrant(dice: Dice, document: Document, grantee: Grant["grantee"], privilege: Privilege): Grant {
  return {
    grantee,
    privilege: privilege.id,
    ...grantor(dice, document, grantee),
    ...randomPeriod(dice, 0.17),
    // A false flag must mean what a missing one does, in keys too.
    ...dice.maybe(0.1, { [dice.pick(["deny", "admin", "fourEyes", "objectsOnly"])]: false }),
  };
}

function randomTarget(dice: Dice, document: Document, { objectTypes = [] }: Privilege): Ref {
  const groups = recordsOf(document, "group").filter(({ objectType }) => objectTypes.includes(objectType));
  if (groups.length > 0 && dice.chance(0.35)) return { type: "group", id: dice.pick(groups).id };
  if (dice.chance(0.35)) return { type: "owned_by", id: idOf(dice, document, "party") };
  return refTo(dice.pick(allObjects(document).filter(({ type }) => objectTypes.includes(type))));
}

function grantor(dice: Dice, document: Document, grantee: Ref): { grantedBy?: string } {
  return grantee.type === "party" ? dice.maybe(0.5, { grantedBy: idOf(dice, document, "party") }) : {};
}

function named(dice: Dice): { name?: string } {
  return dice.maybe(0.15, { name: dice.pick(AWKWARD_IDS) });
}

function described(dice: Dice): object {
  return { ...named(dice), ...dice.maybe(0.15, { attributes: { [dice.pick(AWKWARD_IDS)]: [1.5, { desk: null }] } }) };
}

/** Free within its kind, and often the id of a user or a party. Objects may repeat an id, since their types differ. */
function newId(dice: Dice, document: Document, kind: Exclude<Kind, "grant" | "roleGrant">): string {
  const taken = kind === "object" ? [] : recordsOf(document, kind).map(({ id }) => id);
  const shared = [...allSubjects(document), ...recordsOf(document, "object")].map(({ id }) => id);
  const ids = [...AWKWARD_IDS, "__proto__", "__proto__", ...shared, ...shared, ...shared];
  return dice.pick(ids.filter((id) => !taken.includes(id)));
}

export function idOf(dice: Dice, document: Document, kind: "party" | "role"): string {
  return dice.pick(recordsOf(document, kind)).id;
}

export function idsOfType(document: Document, type: string): string[] {
  return allObjects(document)
    .filter((object) => object.type === type)
    .map(({ id }) => id);
}

function typesIn(document: Document): string[] {
  return [...new Set(allObjects(document).map(({ type }) => type))];
}
