import { expect, test } from "vitest";
import { packageFile } from "../../../src/package-files.js";
import { problemsOf, read, sample, warningsOf } from "./helpers.js";

const clean = await read(sample("clean.yaml"));
const [allowance, denial, anna, ben] = clean.grants ?? [];

test.each([
  ["notes-column.xlsx", {}],
  ["cover-sheet.xlsx", {}],
  ["prefixed-csv", {}],
  ["flag-J.xlsx", {}],
  ["formula-zero.xlsx", {}],
  ["textdate-01.02.2027.xlsx", { grants: [allowance, denial, anna, { ...ben, expiresAt: "2027-02-01" }] }],
  [
    "on-type-Group.xlsx",
    {
      groups: [{ id: "g", owner: "BANK", objectType: "account", members: ["PLEDGE"] }],
      grants: [allowance, { ...denial, on: { type: "group", id: "g" } }, anna, ben],
    },
  ],
])("%s is read as it was meant, with no warning", async (name, edits) => {
  const warnings = [];
  expect(await read(sample(name), { onWarnings: (found) => warnings.push(found) })).toEqual({ ...clean, ...edits });
  expect(warnings).toEqual([[]]);
});

test.each([
  ["struck-grant.xlsx", /^struck_through .*"grants", row 5, .*to user "ben"\): .*still counts; delete it/],
  [
    "time-lock-1700.xlsx",
    /^time_without_zone .*"users", row 3, column C: .*17:00:00 is taken as UTC; give --time-zone/,
  ],
  ["new-row-leading-zeros.xlsx", /^number_as_id .*"objects", row 4, column B: .*number 12345, .*format the column/],
  ["object-type-Account.xlsx", /^unused_object_type .*"objects", row 2, column A: .*did you mean "account"\?$/],
  ["objectTypes-comma.xlsx", /^several_types_in_one .*"privileges", row 3, column B: .*put "\|" between them/],
])("%s opens, with a warning", async (name, warning) => {
  expect(await warningsOf(sample(name))).toEqual([expect.stringMatching(warning)]);
});

test("a year that LibreOffice cut to two digits needs the order", async () => {
  const { grants } = await read(sample("typed-date-csv"), { dateOrder: "dmy" });
  expect(grants?.[2]).toEqual({ ...anna, expiresAt: "2027-12-31" });
  expect(await problemsOf(sample("typed-date-csv"))).toEqual([
    expect.stringContaining('"31.12.27" has a two-digit year'),
  ]);
});

test.each(["examples/starter/model.yaml", "examples/t2s/model.yaml", "test/scenarios/model.json"])(
  "%s has no warning",
  async (path) => {
    expect(await warningsOf(packageFile(path))).toEqual([]);
  },
);
