import type { Problem } from "../../errors.js";
import { Pacer } from "../../pacer.js";
import { isPlainObject } from "../json.js";
import type { Table, TableRow } from "../model.js";
import { LIST_OF_TABLE, type PartialModel } from "../partial-model.js";
import { KINDS, type Kind, LIST_OF_KIND } from "../records.js";
import { memberSchema } from "../schema.js";
import { shapeProblems } from "../shape.js";
import type { GatheredRecords } from "./gathered-records.js";

type MemberRow = { group: string; member: string };

/** Makes a partial model of a source that owns only some lists, and keeps track of the fields that it has. */
export class OwnedLists {
  readonly #records: GatheredRecords;
  readonly #only: ReadonlySet<Table>;
  readonly #fields = new Map<Kind, Set<string>>(KINDS.map((kind) => [kind, new Set()]));
  /** The kinds for which the source has said which fields it has. */
  readonly #declared = new Set<Kind>();
  /** The names of the lists that the source has, even if they are empty. */
  readonly #lists = new Set<string>();
  readonly #refusedTables = new Set<Table>();
  /** The rows of a list of members, by position. */
  readonly #members: (MemberRow | undefined)[] = [];

  constructor(records: GatheredRecords, only: ReadonlySet<Table>) {
    this.#records = records;
    this.#only = only;
  }

  declare(kind: Kind, fields: string[]): void {
    this.#fields.set(kind, new Set(fields));
    this.#declared.add(kind);
    if (fields.length > 0) this.noteList(LIST_OF_KIND[kind]);
  }

  noteList(name: string): void {
    this.#lists.add(name);
  }

  add(table: Table, raw: unknown, faults: Problem[]): void {
    this.noteList(LIST_OF_TABLE[table]);
    if (!this.#only.has(table)) this.#refuseOnce(table);
    else if (table === "member") this.#addMember(raw, faults);
    else {
      if (!this.#declared.has(table) && isPlainObject(raw)) {
        for (const field in raw) if (raw[field] !== undefined) this.#fields.get(table)?.add(field);
      }
      this.#records.add(table, raw, faults);
    }
  }

  async finish(): Promise<PartialModel> {
    await this.#insertMembers();
    const has = (kind: Kind, field: string): boolean => this.#fields.get(kind)?.has(field) ?? false;
    const locate = (subject: TableRow, rest: Problem["path"] = []): string | undefined => {
      const path = this.#pathOf(subject, rest);
      return path && this.#records.placeOf(path);
    };
    const tables = has("group", "members") ? new Set<Table>([...this.#only, "member"]) : this.#only;
    const lacks = (table: Table): boolean =>
      table !== "member" && this.#only.has(table) && !this.#lists.has(LIST_OF_TABLE[table]);
    return { rows: this.#records.model, tables, lacks, has, locate };
  }

  async #insertMembers(): Promise<void> {
    const [records, { groups, members }, pacer] = [this.#records, this.#records.model, new Pacer()];
    const insert = async (group: string, id: string): Promise<void> => {
      members.put({ group, type: groups.find(group)?.objectType ?? "", id });
      if (pacer.due()) await pacer.pause();
    };
    for (const group of records.list("group")) if (group) for (const id of group.members) await insert(group.id, id);
    for (const [position, row] of this.#members.entries()) {
      if (!row) continue;
      const { group, member } = row;
      if (this.#only.has("group") && !groups.has(group) && !records.wasRefused("group", { id: group })) {
        records.refuse({ path: ["members", position, "group"], message: `there is no group ${JSON.stringify(group)}` });
      } else await insert(group, member);
    }
  }

  #pathOf({ table, row }: TableRow, rest: Problem["path"]): Problem["path"] | undefined {
    if (table !== "member") {
      const position = this.#records.positionOf(table, row);
      return position < 0 ? undefined : [LIST_OF_KIND[table], position, ...rest];
    }
    const position = this.#members.findIndex((found) => found?.group === row.group && found.member === row.id);
    if (position >= 0) return ["members", position, rest[0] ?? "member"];
    const at = this.#records.positionOf("group", { id: row.group });
    const group = this.#records.list("group")[at];
    return group && ["groups", at, "members", group.members.indexOf(row.id)];
  }

  #refuseOnce(table: Table): void {
    if (this.#refusedTables.has(table)) return;
    this.#refusedTables.add(table);
    const list = LIST_OF_TABLE[table];
    const message = `the source has ${list}, which is not among the lists that it owns`;
    this.#records.refuse({ path: [list, 0], message });
  }

  #addMember(raw: unknown, faults: Problem[]): void {
    const problems = faults.length > 0 ? faults : shapeProblems(memberSchema, raw);
    for (const { path, message } of problems) {
      this.#records.refuse({ path: ["members", this.#members.length, ...path], message });
    }
    this.#members.push(problems.length > 0 ? undefined : (raw as MemberRow));
  }
}
