import type { Model } from "../model.js";
import type { Entity, Grant, Grantee, RoleGrant } from "../records.js";
import { parseTime } from "../time.js";

/** The two ends of a change set, and the present. Only the future of a grant matters. */
export interface Comparison {
  before: Model;
  after: Model;
  nowMs: number;
}

/** In milliseconds. The start is included, and the end is not. */
export type Period = readonly [from: number, until: number];

/** A grant as it applies to one user or party, directly or through a role. */
export interface Binding {
  holder: Grantee;
  grant: Grant;
  given?: RoleGrant;
  period: Period;
}

export function periodOf({ validFrom, expiresAt }: Grant | RoleGrant): Period {
  return [
    validFrom === undefined ? Number.NEGATIVE_INFINITY : (parseTime(validFrom) as number),
    expiresAt === undefined ? Number.POSITIVE_INFINITY : (parseTime(expiresAt) as number),
  ];
}

export const overlap = (a: Period, b: Period): Period => [Math.max(a[0], b[0]), Math.min(a[1], b[1])];
export const isEmpty = ([from, until]: Period): boolean => from >= until;

/** What is left of a period without some others. */
export function without(period: Period, others: Iterable<Period>): Period[] {
  let left = [period];
  for (const [from, until] of others) {
    left = left
      .flatMap(([start, end]): Period[] => [
        [start, Math.min(end, from)],
        [Math.max(start, until), end],
      ])
      .filter((piece) => !isEmpty(piece));
  }
  return left;
}

/** Whether the second record is absent, or lacks some of the first one's period. */
export function isCutShort(first: Grant | RoleGrant, second: Grant | RoleGrant | undefined): boolean {
  return !second || without(periodOf(first), [periodOf(second)]).length > 0;
}

export const grantorOf = ({ grant, given }: Binding): string | undefined => (given ?? grant).grantedBy;

export function remains(model: Model, { type, id }: Grantee): boolean {
  return (type === "user" ? model.users : model.parties).has(id);
}

function* bind(grant: Grant, given: RoleGrant | undefined, nowMs: number): Generator<Binding> {
  const own = overlap(periodOf(grant), [nowMs, Number.POSITIVE_INFINITY]);
  const period = given ? overlap(own, periodOf(given)) : own;
  if (!isEmpty(period)) yield { holder: (given ?? grant).grantee, grant, given, period };
}

export function* bindingsOfGrant(model: Model, grant: Grant, nowMs: number): Generator<Binding> {
  if (grant.grantee.type !== "role") yield* bind(grant, undefined, nowMs);
  else for (const given of model.roleGrantsByRole.range(grant.grantee.id)) yield* bind(grant, given, nowMs);
}

export function* bindingsOfRoleGrant(model: Model, given: RoleGrant, nowMs: number): Generator<Binding> {
  for (const grant of model.grants.range("role", given.role)) yield* bind(grant, given, nowMs);
}

/** A holder's allowances of a privilege: those on one target, those without any (`null`), or all. */
export function* allowancesOf(
  model: Model,
  { holder, grant: { privilege } }: Binding,
  on: Entity | null | undefined,
  nowMs: number,
): Generator<Binding> {
  const key = on === undefined ? [privilege] : [privilege, on?.type ?? "", on?.id ?? "", "allow"];
  for (const given of [undefined, ...model.roleGrants.range(holder.type, holder.id)]) {
    const grantee = given ? ["role", given.role] : [holder.type, holder.id];
    for (const grant of model.grants.range(...grantee, ...key)) if (!grant.deny) yield* bind(grant, given, nowMs);
  }
}

export function some<Item>(items: Iterable<Item>, test: (item: Item) => unknown): boolean {
  for (const item of items) if (test(item)) return true;
  return false;
}
