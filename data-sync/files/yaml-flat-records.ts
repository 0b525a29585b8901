import type { Shape } from "./yaml-values.js";

const TEXT = String.raw`(?:(\w(?:[\w./ -]*[\w./-])?)|"([\w./ :,#-]*)")`;
const FLOW_ITEM = /^( *)- \{ ?(.*?) ?\}$/;
const FLOW_FIELD = new RegExp(String.raw`(\w+): ${TEXT}(?:, (?=\w)|$)`, "y");
const BLOCK_FIELD = new RegExp(String.raw`^( *)(- |  )(\w+): ${TEXT}$`);
const NULLS = ["null", "Null", "NULL"];

/**
 * Reads list items that hold only simple text fields, as the bulk of a large model does, many times faster than the
 * parser. Undefined as soon as a line is anything else: the parser then reads them all, and words any fault.
 */
export function flatRecords(text: string, shape: Shape | undefined): Record<string, string>[] | undefined {
  const records: Record<string, string>[] = [];
  const indent = text.search(/[^ ]/);
  /** The block record that the next line may add to. */
  let open: Record<string, string> | undefined;
  const put = (record: Record<string, string>, key = "", plain?: string, quoted?: string): boolean => {
    if (shape?.properties?.[key]?.type !== "string" || key in record || NULLS.includes(plain ?? "")) return false;
    record[key] = plain ?? quoted ?? "";
    return true;
  };
  for (const line of text.split(/\r?\n/)) {
    if (line === "") continue;
    const [, margin, fields] = FLOW_ITEM.exec(line) ?? [];
    if (margin?.length === indent && fields !== undefined) {
      const record = {};
      for (FLOW_FIELD.lastIndex = 0; FLOW_FIELD.lastIndex < fields.length; ) {
        const field = FLOW_FIELD.exec(fields);
        if (!field || !put(record, field[1], field[2], field[3])) return undefined;
      }
      records.push(record);
      open = undefined;
      continue;
    }
    const field = BLOCK_FIELD.exec(line);
    if (field?.[1]?.length !== indent) return undefined;
    if (field[2] === "- ") {
      open = {};
      records.push(open);
    }
    if (!open || !put(open, field[3], field[4], field[5])) return undefined;
  }
  return records;
}
