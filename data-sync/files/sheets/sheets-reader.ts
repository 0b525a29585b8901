import type { Problem } from "../../../src/errors.js";
import { unreadable } from "../../../src/file-errors.js";
import type { ModelBuilder } from "../../../src/model/builder.js";
import type { Grant, Group, Kind, ObjectRecord, Privilege } from "../../../src/model/records.js";
import type { Warning } from "../../../src/model/warnings/warning.js";
import { didYouMean, MAX_PROBLEMS, refusal } from "../../../src/problems.js";
import type { ModelReader } from "../model-reader.js";
import { commentedOut, isNotesSheet, NOTES_ADVICE } from "./notes.js";
import type { Sheet } from "./sheet.js";
import { type RawRecord, TableReader } from "./table-reader.js";
import { folded, MEMBERS, named, TABLES, type Table } from "./tables.js";
import type { DateCustoms } from "./time-cells.js";

/** The words of the column `on type` that are the model's own, and not a user's. */
const TARGET_WORD_BY_FOLDED = new Map(["group", "owned_by", "party"].map((word) => [folded(word), word]));

/** One group's rows in `members`. */
interface Membership {
  ids: string[];
  positions: number[];
}

/** Reads a model from a folder's CSV files, or from a workbook's sheets. */
export class SheetsReader implements ModelReader {
  readonly #path: string;
  readonly #readers = new Map<unknown, TableReader>();
  readonly #memberships = new Map<string, Membership>();
  /** By position in `groups`. */
  readonly #groupIds: string[] = [];
  /** Those that the privileges and the objects name. */
  readonly #objectTypes = new Set<string | undefined>();
  readonly #passedOver: [Table, Warning][] = [];

  constructor(path: string, sheets: Sheet[], customs: DateCustoms) {
    this.#path = path;
    const names = TABLES.map(({ name }) => name);
    const problems: Problem[] = [];
    for (const sheet of sheets) {
      const table = named(TABLES, sheet.name);
      const twin = this.#readers.get(table?.name)?.sheet;
      if (table && !twin) {
        this.#readers.set(table.name, new TableReader(sheet, table, customs));
        continue;
      }
      if (!table && (sheet.isBlank || isNotesSheet(sheet.name))) {
        this.#passOver(sheet);
        continue;
      }
      const hint = `${didYouMean(sheet.name, names) || `; the tables are ${names.join(", ")}.`} ${NOTES_ADVICE}`;
      const message = twin
        ? `holds the same table as ${twin.location}`
        : `unknown table ${JSON.stringify(sheet.name)}${hint}`;
      problems.push({ location: sheet.location, path: [], message });
    }
    if (problems.length > 0) throw refusal("unreadable_file", "The file", problems);
    if (this.#readers.size === 0) throw unreadable(path, `it holds none of the tables ${names.join(", ")}`);
  }

  async feed(builder: ModelBuilder): Promise<void> {
    await this.#readMembers(builder);
    for (const { name, kind } of TABLES) {
      if (kind === "member") continue;
      const reader = this.#readers.get(name);
      await reader?.read((record, faults) => {
        builder.add(kind, record, [...faults, ...this.#complete(kind, record, builder.isPartial)]);
      });
      builder.declare(kind, [...(reader?.fields ?? []), ...(kind === "group" && this.#hasMembers ? ["members"] : [])]);
    }
    const groupIds = new Set(this.#groupIds);
    const unclaimed = [...this.#memberships].filter(([group]) => !groupIds.has(group));
    for (const [group, { positions }] of unclaimed.slice(0, MAX_PROBLEMS + 1)) {
      const message = `there is no group ${JSON.stringify(group)}${didYouMean(group, groupIds)}`;
      builder.refuse({ path: [MEMBERS.name, positions[0] as number, "group"], message });
    }
    for (const [{ kind }, warning] of this.#passedOver) if (builder.owns(kind)) builder.warn(warning);
    for (const { doubts } of this.#readers.values()) for (const warning of doubts.warnings) builder.warn(warning);
  }

  locate([list, position, ...rest]: Problem["path"]): string {
    const group = list === "groups" && rest[0] === "members" ? this.#groupIds[position as number] : undefined;
    const memberPosition = group === undefined ? undefined : this.#memberships.get(group)?.positions[rest[1] as number];
    if (memberPosition !== undefined) return this.locate([MEMBERS.name, memberPosition, "member"]);
    return this.#readers.get(list)?.locate(position as number, rest) ?? this.#path;
  }

  #passOver({ name, location, isBlank }: Sheet): void {
    const table = commentedOut(TABLES, name);
    if (!table || isBlank) return;
    const advice = `take the "#" away, or give it a name such as "# old ${table.name}"`;
    const message = `its name starts with "#", so none of these ${table.name} count; ${advice}`;
    this.#passedOver.push([table, { code: "table_passed_over", message, path: [], location }]);
  }

  get #hasMembers(): boolean {
    return this.#readers.has(MEMBERS.name) || !!this.#readers.get("groups")?.fields.includes("members");
  }

  async #readMembers(builder: ModelBuilder): Promise<void> {
    await this.#readers.get(MEMBERS.name)?.read((row, faults, position) => {
      // Without their groups, members can only be a list that a partial sync owns.
      if (builder.isPartial && !this.#readers.has("groups")) return builder.add("member", row, faults);
      const { group, member } = row;
      for (const { path, message } of faults) builder.refuse({ path: [MEMBERS.name, position, ...path], message });
      if (faults.length > 0) return;
      const membership = this.#memberships.get(group as string) ?? { ids: [], positions: [] };
      membership.ids.push(member as string);
      membership.positions.push(position);
      this.#memberships.set(group as string, membership);
    });
  }

  /** Gives a group its members, reads `Group` as `group`, and finds what would make a denial cover less than was meant. */
  *#complete(kind: Kind, record: RawRecord, isPartial: boolean): Generator<Problem> {
    if (kind === "group") {
      const { id = "", members = [] } = record as Partial<Group>;
      this.#groupIds.push(id);
      record.members = [...(this.#memberships.get(id)?.ids ?? []), ...members];
    }
    if (kind === "object") this.#objectTypes.add((record as Partial<ObjectRecord>).type);
    const { objectTypes } = record as Partial<Privilege>;
    if (Array.isArray(objectTypes)) for (const type of objectTypes) this.#objectTypes.add(type);
    const { deny, on } = record as Partial<Grant>;
    // `Group` may also be a type of the user's own.
    if (on?.type && !this.#objectTypes.has(on.type)) on.type = TARGET_WORD_BY_FOLDED.get(folded(on.type)) ?? on.type;
    // Where the source has no groups, the denial names one of the store's.
    if (deny && on?.type === "group" && !this.#hasMembers && !isPartial) {
      yield { path: ["on", "id"], message: 'the table "members" is missing, so this denial would cover nothing' };
    }
  }
}
