import type { Grant, Group, Kind, Records, RoleGrant } from "./records.js";
import { type Field, SortedIndex, type Watcher } from "./sorted-index.js";

/** A group's members are rows of their own, so that editing a large group stays cheap. */
export type GroupHead = Omit<Group, "members">;
export interface Member {
  group: string;
  type: string;
  id: string;
}
export type Rows = Omit<Records, "group"> & { group: GroupHead; member: Member };
export type Table = Kind | "member";
export type TableRow = { [T in Table]: { table: T; row: Rows[T] } }[Table];

// Each field has a function of its own, which V8 can specialise.
const id: Field<{ id: string }> = (row) => row.id;
const type: Field<{ type: string }> = (row) => row.type;
const owner: Field<{ owner: string }> = (row) => row.owner;
const parent: Field<{ parent?: string }> = (row) => row.parent ?? "";
const party: Field<{ party: string }> = (row) => row.party;
const group: Field<Member> = (row) => row.group;
const role: Field<RoleGrant> = (row) => row.role;
const privilege: Field<Grant> = (row) => row.privilege;
const grantor: Field<Grant | RoleGrant> = (row) => row.grantedBy ?? "";
const grantee: Field<Grant | RoleGrant>[] = [(row) => row.grantee.type, (row) => row.grantee.id];
const target: Field<Grant>[] = [(row) => row.on?.type ?? "", (row) => row.on?.id ?? ""];
const effect: Field<Grant> = (row) => (row.deny ? "deny" : "allow");

const index = <T extends Table>(_table: T, ...fields: Field<Rows[T]>[]): SortedIndex<Rows[T]> =>
  new SortedIndex(fields);

/** The model with no records. The fields of each index are the arguments that its `find` and `range` take. */
export const EMPTY_MODEL = {
  privileges: index("privilege", id),
  parties: index("party", id),
  partiesByParent: index("party", parent, id),
  users: index("user", id),
  usersByParty: index("user", party, id),
  objects: index("object", type, id),
  objectsByOwner: index("object", owner, type, id),
  groups: index("group", id),
  groupsByOwner: index("group", owner, id),
  members: index("member", group, id),
  membersByObject: index("member", type, id, group),
  roles: index("role", id),
  rolesByOwner: index("role", owner, id),
  roleGrants: index("roleGrant", ...grantee, role),
  roleGrantsByRole: index("roleGrant", role, ...grantee),
  roleGrantsByGrantor: index("roleGrant", grantor, ...grantee, role),
  grants: index("grant", ...grantee, privilege, ...target, effect, grantor),
  grantsByPrivilege: index("grant", privilege, ...target, ...grantee, effect, grantor),
  grantsByTarget: index("grant", ...target, privilege, ...grantee, effect, grantor),
  grantsByGrantor: index("grant", grantor, ...grantee, privilege, ...target, effect),
} as const;

/** One revision of the access model. It never changes: a change set gives a new one that shares most of its memory. */
export type Model = typeof EMPTY_MODEL;

/** The first index of each table is by the record's key. */
const INDEXES_OF_TABLE: Record<Table, [keyof Model, ...(keyof Model)[]]> = {
  privilege: ["privileges"],
  party: ["parties", "partiesByParent"],
  user: ["users", "usersByParty"],
  object: ["objects", "objectsByOwner"],
  group: ["groups", "groupsByOwner"],
  member: ["members", "membersByObject"],
  role: ["roles", "rolesByOwner"],
  roleGrant: ["roleGrants", "roleGrantsByRole", "roleGrantsByGrantor"],
  grant: ["grants", "grantsByPrivilege", "grantsByTarget", "grantsByGrantor"],
};

export const TABLES = Object.keys(INDEXES_OF_TABLE) as Table[];

export function primaryIndex<T extends Table>(model: Model, table: T): SortedIndex<Rows[T]> {
  return model[INDEXES_OF_TABLE[table][0]] as unknown as SortedIndex<Rows[T]>;
}

/** The stored row with the key fields of `key`. */
export function findRow<T extends Table>(model: Model, table: T, key: object): Rows[T] | undefined {
  return primaryIndex(model, table).findLike(key as Rows[T]);
}

/** A table's indexes by name, without their rows. */
export function indexesOf(table: Table): [keyof Model, SortedIndex<Rows[Table]>][] {
  return INDEXES_OF_TABLE[table].map((name) => [name, EMPTY_MODEL[name] as unknown as SortedIndex<Rows[Table]>]);
}

/** Each index keeps its watcher, unless `watcherOf` is given. */
export function copyModel(model: Model, watcherOf?: (index: string) => Watcher | undefined): Model {
  const copy: Record<string, unknown> = {};
  for (const name in model) copy[name] = model[name as keyof Model].copy(watcherOf && { watcher: watcherOf(name) });
  return copy as Model;
}

/** Replaces `old` by `row` in every index of a model under construction. Either may be absent. */
export function replaceRow<T extends Table>(model: Model, table: T, old?: Rows[T], row?: Rows[T]): void {
  for (const name of INDEXES_OF_TABLE[table]) {
    const rows = model[name] as unknown as SortedIndex<Rows[T]>;
    if (old) rows.delete(old);
    if (row) rows.put(row);
  }
}

/** For comparing by key only: `base`, with the rows that `other` has in these tables. */
export function withTablesOf(base: Model, other: Model, tables: Iterable<Table>): Model {
  return {
    ...base,
    ...Object.fromEntries(Array.from(tables, (table) => [INDEXES_OF_TABLE[table][0], primaryIndex(other, table)])),
  };
}
