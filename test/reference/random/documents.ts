import fc from "fast-check";
import { applyUnchecked } from "../changes.js";
import { allObjects, allSubjects, type Change, type Document, type Kind, recordsOf, refTo } from "../document.js";
import { Dice, firstSuccess, seeds } from "./dice.js";
import { generalAllowance, RANDOM_RECORD } from "./records.js";

export type Move = (dice: Dice, document: Document) => Change[];

export function put(kind: Kind, record: object): Change {
  return { op: "put", kind, record };
}

export function create(kind: Kind): Move {
  return (dice, document) => [put(kind, RANDOM_RECORD[kind](dice, document))];
}

/** Without this, nearly every request would stop at a missing privilege. */
const letMostHoldPrivileges: Move = (dice, document) =>
  allSubjects(document).flatMap((subject) =>
    recordsOf(document, "privilege")
      .filter(() => dice.chance(subject.type === "party" ? 0.92 : 0.82))
      .map((privilege) => put("grant", generalAllowance(dice, document, subject, privilege))),
  );

/** An owner extends a user's party, directly or by a role, and may lose the object itself. Chance seldom builds this. */
export const powerOfAttorney: Move = (dice, document) => {
  const { id: privilege, objectTypes = [] } = dice.pick(recordsOf(document, "privilege"));
  const user = dice.pick(recordsOf(document, "user"));
  const objects = allObjects(document).filter(({ type, owner }) => objectTypes.includes(type) && owner !== user.party);
  const object = dice.pick(objects);
  const on = dice.chance(0.6) ? refTo(object) : { type: "owned_by", id: object.owner };
  const extension = { privilege, on, ...dice.maybe(0.25, { fourEyes: true }) };
  const toParty = { grantee: { type: "party", id: user.party }, grantedBy: object.owner };

  const roles = recordsOf(document, "role");
  const role = roles.length > 0 && dice.chance(0.35) ? dice.pick(roles).id : undefined;
  const changes =
    role === undefined
      ? [put("grant", { ...toParty, ...extension })]
      : [put("grant", { grantee: { type: "role", id: role }, ...extension }), put("roleGrant", { role, ...toParty })];
  if (dice.chance(0.6)) changes.push(put("grant", { grantee: { type: "user", id: user.id }, privilege, on }));
  if (dice.chance(0.3)) {
    changes.push(
      put("grant", { grantee: { type: "party", id: object.owner }, privilege, on: refTo(object), deny: true }),
    );
  }
  return changes;
};

/** Each move with the least and the most times that it is made, in an order in which references resolve. */
const RECIPE: [Move, number, number][] = [
  [create("party"), 2, 5],
  [create("user"), 3, 6],
  [create("object"), 2, 6],
  [create("privilege"), 1, 3],
  [create("group"), 0, 3],
  [create("role"), 0, 3],
  [letMostHoldPrivileges, 1, 1],
  [create("roleGrant"), 0, 7],
  [create("grant"), 0, 24],
  [powerOfAttorney, 0, 3],
];

/** Small, dense and valid. */
export const documents: fc.Arbitrary<Document> = fc
  .tuple(...RECIPE.map(([move, least, most]) => seeds(least, most).map((list) => list.map((seed) => ({ move, seed })))))
  .map((stages) => {
    let document: Document = { version: 1 };
    for (const { move, seed } of stages.flat()) {
      const dice = new Dice(seed);
      document = firstSuccess(() => applyUnchecked(document, move(dice, document))) ?? document;
    }
    return unshared(document);
  });

/** As if read from a file: no object occurs twice, which YAML would write as an alias. */
export function unshared<T>(value: T): T {
  return JSON.parse(JSON.stringify(value));
}
