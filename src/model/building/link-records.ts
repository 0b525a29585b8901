import type { Problem } from "../../errors.js";
import { Pacer } from "../../pacer.js";
import { MAX_PROBLEMS } from "../../problems.js";
import { type Model, replaceRow, type TableRow } from "../model.js";
import { type Group, KINDS } from "../records.js";
import { References } from "../references.js";
import { LIST_ADVICE, WRONG_SEPARATOR } from "../warnings/type-warnings.js";
import type { GatheredRecords } from "./gathered-records.js";

/** Makes a whole model of the records: indexes the groups' members, and reports each reference that fails. */
export async function linkRecords(records: GatheredRecords): Promise<void> {
  const { model } = records;
  const references = new References(model, undefined, (kind, key) => records.wasRefused(kind, key));
  const pacer = new Pacer();
  for (const kind of KINDS) {
    for (const [position, record] of records.list(kind).entries()) {
      if (records.isFull) return;
      if (!record) continue;
      const problems = [...references.problemsOf({ table: kind, row: record } as TableRow)];
      if (kind === "group") problems.push(...(await insertMembers(model, references, record as Group, pacer)));
      if (problems.length > 0) records.report(problems, kind, position, record);
      if (pacer.due()) await pacer.pause();
    }
  }
}

/** Left until the end, where a large group can be taken in slices. Returns the members' problems. */
async function insertMembers(model: Model, references: References, group: Group, pacer: Pacer): Promise<Problem[]> {
  const problems: Problem[] = [];
  for (const [position, id] of group.members.entries()) {
    const row = { group: group.id, type: group.objectType, id };
    replaceRow(model, "member", undefined, row);
    for (const { message } of references.problemsOf({ table: "member", row })) {
      const mayBeSeveral = WRONG_SEPARATOR.test(id) && !message.endsWith("?");
      problems.push({ path: ["members", position], message: mayBeSeveral ? `${message}; ${LIST_ADVICE}` : message });
    }
    if (problems.length > MAX_PROBLEMS) break;
    if (pacer.due()) await pacer.pause();
  }
  return problems;
}
