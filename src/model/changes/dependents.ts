import { type Model, primaryIndex, type Rows, type Table, type TableRow } from "../model.js";
import { keyOf, type RecordChange } from "../records.js";

type RowsOf = { [T in Table]: [table: T, rows: Iterable<Rows[T]>] }[Table];

/** The rows that refer to a row, by the way in which they do. */
export function* referrersOf(model: Model, { table, row }: TableRow): Generator<RowsOf> {
  if (table === "privilege") yield ["grant", model.grantsByPrivilege.range(row.id)];
  if (table === "group") yield ["grant", model.grantsByTarget.range("group", row.id)];
  if (table === "role") yield ["roleGrant", model.roleGrantsByRole.range(row.id)];
  if (table === "role" || table === "party" || table === "user") {
    yield ["grant", model.grants.range(table, row.id)];
    yield ["roleGrant", model.roleGrants.range(table, row.id)];
  }
  if (table === "object" || table === "party") {
    const type = table === "party" ? table : row.type;
    yield ["member", model.membersByObject.range(type, row.id)];
    yield ["grant", model.grantsByTarget.range(type, row.id)];
  }
  if (table === "party") {
    yield ["party", model.partiesByParent.range(row.id)];
    yield ["user", model.usersByParty.range(row.id)];
    yield ["object", model.objectsByOwner.range(row.id)];
    yield ["group", model.groupsByOwner.range(row.id)];
    yield ["role", model.rolesByOwner.range(row.id)];
    yield ["grant", model.grantsByTarget.range("owned_by", row.id)];
    yield ["grant", model.grantsByGrantor.range(row.id)];
    yield ["roleGrant", model.roleGrantsByGrantor.range(row.id)];
  }
}

/** The same, one by one. A group's own members count, as they go with it. */
export function* dependentsOf(model: Model, subject: TableRow): Generator<TableRow> {
  for (const [table, rows] of referrersOf(model, subject)) for (const row of rows) yield { table, row } as TableRow;
  if (subject.table === "group") for (const row of model.members.range(subject.row.id)) yield { table: "member", row };
}

/** Equal for two rows exactly when one would replace the other. No id holds a line end. */
export function identityOf(model: Model, { table, row }: TableRow): string {
  return [table, ...primaryIndex(model, table).keyOf(row)].join("\n");
}

/** Whether deleting `subject` takes this dependent along without a change of its own. */
export function goesWith(subject: TableRow, dependent: TableRow): boolean {
  return subject.table === "user" || (subject.table === "group" && dependent.table === "member");
}

export function deletionOf({ table, row }: TableRow): RecordChange {
  if (table === "member") return { op: "removeMembers", group: row.group, members: [row.id] };
  return { op: "delete", kind: table, record: keyOf(table, row) } as RecordChange;
}

/** All that must be deleted by name before `root` can be, each once, and after whatever refers to it. */
export function* allDependentsOf(model: Model, root: TableRow): Generator<TableRow> {
  const seen = new Set([identityOf(model, root)]);
  function* below(subject: TableRow): Generator<TableRow> {
    for (const dependent of dependentsOf(model, subject)) {
      const identity = identityOf(model, dependent);
      if (seen.has(identity)) continue;
      seen.add(identity);
      if (goesWith(subject, dependent)) continue;
      yield* below(dependent);
      yield dependent;
    }
  }
  yield* below(root);
}
