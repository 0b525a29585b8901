import { readFileSync } from "node:fs";
import { join } from "node:path";
import { read as readWorkbook } from "@e965/xlsx";
import fc from "fast-check";
import { expect, test } from "vitest";
import { writeModelFile } from "../../../data-sync/files/write-model.js";
import { loadModel } from "../../../src/model/builder.js";
import { refusalOf } from "../../model/valid.js";
import { documents } from "../../reference/generators.js";
import { AWKWARD_IDS } from "../../reference/random/values.js";
import { toDocument } from "../../support/documents.js";
import { tempDir } from "../../support/processes.js";
import { read } from "./helpers.js";

const IDS = [
  ...AWKWARD_IDS,
  ...["=1+1", "+1", "-1", "@a", "'=a", "'", "''", "'007", `'"a"`, " ", "a ", "\u00a0", "a;=1", "a,b", "a|b", "[a", "|"],
  ...["1.2E+11", "#N/A", "TRUE", "2027-03-04", "id", "sep=;", "_x0041_", "_X0041_x0042_", "&lt;", "<![CDATA[a]]>"],
  ...["no", "~", "<<", "a: b", "a #b", "- a", "{a}", "\ufeffa", "\uffff", "a\u202e", "a  b", "🏦".repeat(256)],
];
const NAMES = ["", "\t=1", "\r=1", "a\r\nb", "\0", "\u0085", "\ud800", "\u001b[31m"];

/** Every awkward text, in every kind of column. */
const awkward = {
  privileges: IDS.map((id) => ({ id, objectTypes: [`${id === "group" ? "g" : id}`, "party"] })),
  parties: IDS.map((id) => ({ id, type: id, name: id, attributes: { [id]: [id, null, 1e21, -1.5e-7, {}] } })),
  roles: NAMES.map((name, i) => ({ id: `r${i}`, owner: "a", name })),
  groups: IDS.map((id, i) => ({ id, owner: id, objectType: "party", members: i % 2 ? [id, "a"] : [] })),
  grants: IDS.map((id) => ({ grantee: { type: "party", id }, privilege: id, on: { type: "group", id }, deny: true })),
};

async function exported(document: unknown, format: Parameters<typeof writeModelFile>[2]) {
  const model = await loadModel(document);
  const path = join(tempDir(), format === "csv" ? "tables" : `model.${format}`);
  await writeModelFile(model, path, format);
  return { path, expected: toDocument(model) };
}

const values = fc.dictionary(fc.string({ unit: "grapheme" }), fc.jsonValue({ maxDepth: 2 }), { maxKeys: 3 });
const decorated = fc.tuple(documents, fc.string({ unit: "binary" }), values).map(([document, name, attributes]) => ({
  ...document,
  parties: document.parties?.map((party, i) => (i === 0 ? { ...party, name, attributes } : party)),
}));

test.each([
  ["json", 30],
  ["yaml", 30],
  ["csv", 40],
  ["xlsx", 5],
] as const)("an export as %s reads back as the same model", async (format, numRuns) => {
  const property = fc.asyncProperty(decorated as fc.Arbitrary<unknown>, async (document) => {
    const { path, expected } = await exported(document, format);
    expect(JSON.stringify(await read(path))).toBe(JSON.stringify(expected));
  });
  await fc.assert(property, { numRuns, seed: 1, examples: [[awkward], [{}]], endOnFailure: true });
});

test("every cell of an exported workbook is text that starts no formula", async () => {
  const { Sheets } = readWorkbook(readFileSync((await exported(awkward, "xlsx")).path), { dense: true, cellNF: true });
  const cells = Object.values(Sheets).flatMap((sheet) => sheet["!data"].flat());
  expect(cells.length).toBeGreaterThan(1000);
  expect(cells.filter(({ t, f, v, z }) => t !== "s" || f || z !== "@" || /^\s*[=+\-@]/.test(v))).toEqual([]);
});

test("a model that a format could not give back is refused", async () => {
  const huge = { parties: [{ id: "a", name: "x".repeat(3 << 20) }] };
  expect((await refusalOf(exported(huge, "xlsx"))).message).toContain("row 2 of parties has a cell of more than 32767");
  expect((await refusalOf(exported(huge, "yaml"))).message).toContain('the party "a" is too large');
});
