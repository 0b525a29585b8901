import type { Problem } from "../errors.js";
import { didYouMean } from "../problems.js";
import { referrersOf } from "./changes/dependents.js";
import { lineageOf, subtreeOf } from "./lookups.js";
import { findRow, type Model, primaryIndex, type Rows, type TableRow } from "./model.js";
import { describeRecord, type Entity, type Grant, type Kind, type Party } from "./records.js";

const MAX_CHAIN = 16;
const SUGGESTION_NEIGHBOURS = 200;

type RecordTest = (kind: Kind, record: object) => boolean;
/** Whether the caller may name a record, and a problem may. One that may not be named counts as missing. */
export type MayName = RecordTest;
type Referable = Exclude<Kind, "grant" | "roleGrant">;

/** The rules between records: references resolve, types fit, and the parties form trees. */
export class References {
  readonly #model: Model;
  readonly #mayName: MayName;
  readonly #isExcused: RecordTest;

  /** `isExcused` tells of a missing record whose absence is already reported. */
  constructor(model: Model, mayName: MayName = () => true, isExcused: RecordTest = () => false) {
    this.#isExcused = isExcused;
    this.#model = model;
    this.#mayName = mayName;
  }

  /** What is wrong with the things that a row refers to. Paths start at the row. */
  *problemsOf({ table, row }: TableRow): Generator<Problem> {
    if (table === "party") yield* this.#ancestry(row);
    if (table === "user") yield* this.#missing(["party"], "party", row.party);
    if (table === "object" || table === "group" || table === "role")
      yield* this.#missing(["owner"], "party", row.owner);
    if (table === "member") yield* this.#missingObject([], row);
    if (table === "roleGrant") yield* this.#missing(["role"], "role", row.role);
    if (table === "roleGrant" || table === "grant") {
      yield* this.#missing(["grantee", "id"], row.grantee.type, row.grantee.id);
      if (row.grantedBy !== undefined) yield* this.#missing(["grantedBy"], "party", row.grantedBy);
    }
    if (table === "grant") {
      yield* this.#missing(["privilege"], "privilege", row.privilege);
      if (row.on) yield* this.#missingTarget(row.on);
      yield* this.#misfit(row);
    }
  }

  /** Why a record cannot go: the first record of each sort that still refers to it. */
  *problemsOfDeleting(subject: TableRow): Generator<Problem> {
    for (const [table, [row]] of referrersOf(this.#model, subject)) {
      if (!row) continue;
      const group = table === "member" && this.#model.groups.find((row as Rows["member"]).group);
      const name = table === "member" ? this.#name("group", group as object) : this.#name(table, row);
      yield { path: [], message: `cannot be deleted: ${name} still refers to it` };
    }
  }

  /** What is wrong with a row that is put, and what it breaks among those that depend on the one in `base`. */
  *problemsOfPutting(subject: TableRow, base: Model): Generator<Problem> {
    yield* this.problemsOf(subject);
    const { table, row } = subject;
    const old = (table === "privilege" || table === "group" || table === "party") && findRow(base, table, row);
    if (!old) return;
    const model = this.#model;
    let dependants: Iterable<Grant> = [];
    if (table === "privilege") {
      const [was, is] = [(old as Rows["privilege"]).objectTypes ?? [], row.objectTypes ?? []];
      if (was.some((type) => !is.includes(type))) dependants = model.grantsByPrivilege.range(row.id);
    }
    if (table === "group" && row.objectType !== (old as Rows["group"]).objectType) {
      dependants = model.grantsByTarget.range("group", row.id);
    }
    for (const grant of dependants) {
      for (const { message } of this.#misfit(grant)) {
        yield { path: [], message: `would break ${this.#name("grant", grant)}: ${message}` };
      }
    }
    if (table === "party" && row.parent !== (old as Party).parent) {
      for (const id of subtreeOf(model, row.id)) {
        if (id === row.id || lineageOf(model, id).length <= MAX_CHAIN) continue;
        yield {
          path: ["parent"],
          message: `would put ${JSON.stringify(id)} in a chain of more than ${MAX_CHAIN} parties`,
        };
        return;
      }
    }
  }

  #name(kind: Kind, record: object): string {
    return this.#mayName(kind, record) ? `the ${describeRecord(kind, record)}` : "another record";
  }

  *#ancestry(party: Party): Generator<Problem> {
    if (party.parent === undefined) return;
    yield* this.#missing(["parent"], "party", party.parent);
    const above: string[] = [];
    for (let id: string | undefined = party.parent; id !== undefined; id = this.#model.parties.find(id)?.parent) {
      above.push(id);
      if (id === party.id) {
        yield { path: ["parent"], message: `the parties form a cycle: ${JSON.stringify([id, ...above])}` };
        return;
      }
      if (above.length === MAX_CHAIN) {
        yield { path: ["parent"], message: `makes a chain of more than ${MAX_CHAIN} parties` };
        return;
      }
    }
  }

  *#misfit(grant: Grant): Generator<Problem> {
    const privilege = this.#model.privileges.find(grant.privilege);
    if (!privilege) return;
    const { objectTypes } = privilege;
    const name = JSON.stringify(privilege.id);
    if (!objectTypes) {
      for (const field of ["on", "objectsOnly"] as const) {
        if (grant[field]) yield { path: [field], message: `"${field}" cannot go with the system privilege ${name}` };
      }
    } else if (grant.on && grant.on.type !== "owned_by") {
      const type = grant.on.type === "group" ? this.#typeOfGroup(grant.on.id) : grant.on.type;
      if (type !== undefined && !objectTypes.includes(type)) {
        const message = `${name} applies to ${objectTypes.join(", ")}, not to ${JSON.stringify(type)}`;
        yield { path: ["on"], message: message + didYouMean(type, objectTypes) };
      }
    }
  }

  #typeOfGroup(id: string): string | undefined {
    const group = this.#model.groups.find(id);
    return group && this.#mayName("group", group) ? group.objectType : undefined;
  }

  #missingTarget(on: Entity): Problem[] {
    if (on.type === "group") return this.#missing(["on", "id"], "group", on.id);
    return this.#missingObject(["on", "id"], on.type === "owned_by" ? { type: "party", id: on.id } : on);
  }

  #missingObject(path: Problem["path"], { type, id }: Entity): Problem[] {
    return type === "party" ? this.#missing(path, "party", id) : this.#missing(path, "object", id, type);
  }

  #missing(path: Problem["path"], kind: Referable, id: string, type?: string): Problem[] {
    const rows = primaryIndex(this.#model, kind);
    const key = type === undefined ? [id] : [type, id];
    const found = rows.find(...key);
    if ((found && this.#mayName(kind, found)) || this.#isExcused(kind, { type, id })) return [];
    // Only neighbours in key order, so that a refusal costs the same in a model of any size.
    const candidates = [...rows.around(key, SUGGESTION_NEIGHBOURS)]
      .filter((row) => (type === undefined || (row as Entity).type === type) && this.#mayName(kind, row))
      .map((row) => row.id);
    return [{ path, message: `there is no ${type ?? kind} ${JSON.stringify(id)}${didYouMean(id, candidates)}` }];
  }
}
