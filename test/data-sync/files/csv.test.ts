import { expect, test, vi } from "vitest";
import { readContent } from "../../../data-sync/files/content.js";
import { parseSource } from "../../../data-sync/files/read-model.js";
import { ENCODINGS, folderOf, problemsOf, read, warningsOf } from "./helpers.js";

const HEADER = "grantee type,grantee id,privilege,on type,on id,deny,valid from\n";
const FILES = {
  "privileges.csv": "id,objectTypes\nSEND,account | party\n",
  "parties.csv": "id\nSociété €\n",
  "objects.csv": "type,id,owner\naccount,007,Société €\n",
  "groups.csv": "id,owner,objectType\ng,Société €,account\nempty,Société €,account\n",
  "members.csv": "group,member\ng,007\n",
  "grants.csv": `${HEADER}party,Société €,SEND,,,,\nparty,Société €,SEND,group,g,TRUE,2027-03-04\n`,
};
const grantee = { type: "party", id: "Société €" };
const CLEAN = {
  privileges: [{ id: "SEND", objectTypes: ["account", "party"] }],
  objects: [{ type: "account", id: "007", owner: "Société €" }],
  groups: [
    { id: "empty", members: [] },
    { id: "g", members: ["007"] },
  ],
  grants: [
    { grantee, privilege: "SEND" },
    { grantee, privilege: "SEND", on: { type: "group", id: "g" }, deny: true, validFrom: "2027-03-04" },
  ],
};

const eachFile = (change: (text: string) => string | Buffer) =>
  folderOf(Object.fromEntries(Object.entries(FILES).map(([name, text]) => [name, change(text)])));
const withDenial = (deny: string, from = "") =>
  folderOf({ ...FILES, "grants.csv": `${HEADER}party,Société €,SEND,,,${deny},${from}\n` });
const header = (change: (line: string) => string) => (text: string) => text.replace(/.*/, change);

test.each<[string, (text: string) => string | Buffer]>([
  ["nothing changed", (text) => text],
  ...ENCODINGS,
  ["Windows-1252", (text) => Buffer.from(text.replaceAll("€", "\x80"), "latin1")],
  ["semicolons", (text) => text.replaceAll(",", ";")],
  ["tabs", (text) => text.replaceAll(",", "\t")],
  ["tabs and quotes", (text) => text.replace(/[^,\n]+/g, '"$&"').replaceAll(",", "\t")],
  ["a sep= line", (text) => `\ufeffsep=;\r\n${text.replaceAll(",", ";")}`],
  ["a title", (text) => `Access rights\n${text}`],
  ["a title with a comma, set apart", (text) => `Access rights, March\n\n${text.replaceAll(",", ";")}`],
  ["empty rows", (text) => `\n${text.replaceAll("\n", "\n,,\n \n")}`],
  ["an empty first and last column", (text) => text.replace(/.+/g, ",$&,")],
  ["padded cells", (text) => text.replace(/[^,\n]+/g, " $&\u00a0")],
  ["padding around and within quotes", (text) => text.replace(/[^,\n]+/g, ' " $& " ')],
  ["upper-case headers", header((line) => line.toUpperCase().replaceAll(" ", "_"))],
  ["hyphens in headers", header((line) => line.replaceAll(" ", "-"))],
  ["a capital in a fixed word", (text) => text.replace(/^party/gm, "Party")],
])("a folder with %s gives the clean model", async (_, change) => {
  expect(await read(eachFile(change))).toMatchObject(CLEAN);
});

test("file names match loosely, and notes, locks and backups are passed over", async () => {
  const { "grants.csv": grants, ...others } = FILES;
  const extras = {
    "README.md": "x",
    "~$grants.csv": "x",
    ".DS_Store": "x",
    "Role_Grants.tsv": "role\tgrantee type\tgrantee id",
  };
  expect(await read(folderOf({ ...others, ...extras, "Grants.CSV": grants }))).toMatchObject(CLEAN);
});

test.each(["Notes", "BEMERKUNG", "Remarque:", "# Ticket", "#"])("a column %s is passed over", async (name) => {
  const folder = eachFile(
    (text) => `${text.replace(/.+/g, (line, at) => `${at ? "#N/A" : name},${line}`)}a note alone,,,,,,,,\n`,
  );
  expect(await read(folder)).toMatchObject(CLEAN);
  expect(await warningsOf(folder)).toEqual([]);
});

test("files may share a prefix, but a stray one with a prefix is unknown", async () => {
  const extras = {
    "Role Grants.csv": "role,grantee type,grantee id",
    "Cover.csv": "x",
    "# To do.csv": "x",
    "Sheet1.csv": "\n",
  };
  const prefixed = Object.entries({ ...FILES, ...extras }).map(([name, text]) => [`my access-v2-${name}`, text]);
  expect(await read(folderOf(Object.fromEntries(prefixed)))).toMatchObject(CLEAN);
  expect(await read(folderOf({ ...FILES, ...extras }))).toMatchObject(CLEAN);
  const { "grants.csv": grants, ...others } = FILES;
  const strays = await problemsOf(folderOf({ ...others, "old-grants.csv": grants }));
  expect(strays).toEqual([expect.stringContaining('unknown table "old-grants"')]);
  const alone = folderOf({ "access-role-grants.csv": extras["Role Grants.csv"] });
  expect(await warningsOf(alone)).toEqual([]);
});

test("a table that # puts aside stays unread, with a warning", async () => {
  const { "grants.csv": grants, ...others } = FILES;
  const folder = folderOf({ ...others, "#grants.csv": grants, "#old grants.csv": grants });
  expect((await read(folder)).grants ?? []).toEqual([]);
  expect(await warningsOf(folder)).toEqual([
    expect.stringMatching(/^table_passed_over #grants.csv: .*none of these grants/),
  ]);
});

test("but not if a partial sync does not own that table", async () => {
  const content = await readContent(
    folderOf({ "parties.csv": FILES["parties.csv"], "#grants.csv": FILES["grants.csv"] }),
  );
  const onWarnings = vi.fn();
  await parseSource(content, { only: new Set(["party"]), onWarnings });
  expect(onWarnings.mock.calls).toEqual([[[]]]);
});

test("the model's own words may have capitals as a target, unless they are a type of the user's", async () => {
  const targets = async (files, ...on: string[]) => {
    const rows = on.map((target) => `party,Société €,SEND,${target},x,\n`).join("");
    const { grants } = await read(folderOf({ ...FILES, ...files, "grants.csv": HEADER + rows }));
    return grants?.map(({ on }) => on?.type);
  };
  expect(await targets({}, "GROUP,g", "Owned by,Société €", "Party,Société €")).toEqual(["group", "owned_by", "party"]);
  const own = {
    "privileges.csv": "id,objectTypes\nSEND,account|Group\n",
    "objects.csv": `${FILES["objects.csv"]}Group,g,Société €\n`,
  };
  expect(await targets(own, "Group,g")).toEqual(["Group"]);
});

test("members may be a column of groups", async () => {
  const { "members.csv": _, ...others } = FILES;
  const groups = "id,owner,object type,members\ng,Société €,account,007\nempty,Société €,account,\n";
  expect(await read(folderOf({ ...others, "groups.csv": groups }))).toMatchObject(CLEAN);
  expect(await problemsOf(folderOf(others))).toEqual([expect.stringContaining("this denial would cover nothing")]);
});

test.each(["TRUE", "true", "Yes", "1", "x", "X", "WAHR", "J", "si", "T", "✔️"])("deny %s is true", async (word) => {
  expect((await read(withDenial(word))).grants?.[0].deny).toBe(true);
});

test.each(["FALSE", "No", "0", "", "N", "F"])("deny %j is false", async (word) => {
  expect((await read(withDenial(word))).grants).toEqual([{ grantee, privilege: "SEND" }]);
});

test.each(["ture", "O", "?", "-", "2", "#N/A", "null", "=TRUE()"])("deny %s is refused", async (word) => {
  expect(await problemsOf(withDenial(word))).toEqual([
    expect.stringContaining("grants.csv, row 2, column F: grants[0].deny"),
  ]);
});

test.each([
  ["03/04/2027", "dmy", "2027-04-03"],
  ["03/04/2027", "mdy", "2027-03-04"],
  ["25.03.2027", undefined, "2027-03-25"],
  ["3/25/2027 0:00", undefined, "2027-03-25"],
  ["04/04/2027", undefined, "2027-04-04"],
  ["2027/3/4", "dmy", "2027-03-04"],
  ["2027-03-04 00:00:00", undefined, "2027-03-04"],
  ["4-Mar-2027", undefined, "2027-03-04"],
  ['"March 4, 2027"', undefined, "2027-03-04"],
  ["2027-03-04T00:00:00+01:00", undefined, "2027-03-04T00:00:00+01:00"],
] as const)("the date %s, in the order %s, is %s", async (text, dateOrder, date) => {
  expect((await read(withDenial("x", text), { dateOrder })).grants?.[0].validFrom).toBe(date);
});

test.each([
  ["03/04/2027", '"03/04/2027" may be 2027-04-03 or 2027-03-04; write it that way, or give --date-order dmy or mdy'],
  ["25/03/27", "has a two-digit year"],
  ["46450", "is not a date such as"],
  ["2027-03-04 09:00", "a time with an offset"],
])("the date %s is refused", async (text, cause) => {
  const [line] = await problemsOf(withDenial("x", text));
  expect(line).toContain("grants.csv, row 2, column G");
  expect(line).toContain(cause);
});

test.each<[string, string | Buffer, string, string]>([
  ["grant.csv", HEADER, "", 'unknown table "grant"; did you mean "grants"?'],
  ["grants (1).csv", HEADER, "", 'unknown table "grants (1)"; the tables are privileges,'],
  ["parties.tsv", "id\n", "", "holds the same table as parties.csv"],
  ["denials.txt", HEADER, "", "a model folder holds only .csv files"],
  ["grants.csv", "", "", "there is no header row; the columns are grantee type,"],
  ["grants.csv", "party,X,SEND\n", ", row 1", "there is no header row"],
  ["grants.csv", HEADER.replace("deny", "denny"), ", row 1, column F", 'unknown column "denny"; did you mean "deny"?'],
  ["grants.csv", HEADER.replace("valid from", "until"), ", row 1, column G", 'only notes, put "#" before its name'],
  [
    "grants.csv",
    `Notes,${HEADER}pledged;party;Société €;SEND;;;x;`,
    ", row 2, column B",
    "the row ends before the column",
  ],
  ["grants.csv", HEADER.replace("deny", "# Deny"), ", row 1, column F", 'the column "# Deny" would be passed over'],
  [
    "grants.csv",
    `${HEADER.trim()},Notes\nparty,Société €,SEND,,,,`,
    ", row 2",
    'the row ends before the column "Notes"',
  ],
  [
    "groups.csv",
    'id,owner,objectType,members\ng,Société €,account,"007, 008"\nempty,Société €,account,',
    ", row 2, column D",
    'put "|" between them',
  ],
  ["grants.csv", HEADER.replace("valid from", "Deny"), ", row 1, column G", 'the column "deny" appears twice'],
  ["grants.csv", HEADER.replace("privilege,", ""), ", row 1", 'the column "privilege" is missing'],
  ["grants.csv", `party,X,SEND,,,x,\n\n${HEADER}`, ", row 1", "looks like a record, but is above the header in row 3"],
  ["grants.csv", `${HEADER}party,Société €,SEND,group,g`, ", row 2, column F", 'the row ends before the column "deny"'],
  ["grants.csv", `${HEADER}party,Société €,SEND,,,,,x`, ", row 2, column H", "this cell has no header above it"],
  ["grants.csv", `${HEADER}party,Société €,SEND,,g,,`, ", row 2, column D", 'the field "type" is missing'],
  ["grants.csv", `${HEADER}party,,SEND,,,,`, ", row 2, column B", 'the column "grantee id" must not be empty'],
  ["grants.csv", `sep=,\n${HEADER}\nparty,Société €,SNED,,,,`, ", row 4, column C", 'did you mean "SEND"?'],
  ["roles.csv", "id,owner\n1.2E+11,Société €", ", row 2, column A", "has turned this into the number 1.2E+11"],
  ["roles.csv", "id;owner\n1,23457E+11;Société €", ", row 2, column A", "has turned this into the number"],
  ["roles.csv", "id,owner\nr,Société €\nr,Société €", ", row 3", "has the same key as roles.csv, row 2"],
  ["roles.csv", 'id,owner\nr,Société €\ns,"Société €\nt,x', ", row 3, column B", "is opened here and never closed"],
  ["roles.csv", 'id,owner\nr"s,Société €', ", row 2, column A", "a double quote must be doubled"],
  ["users.csv", 'id,party,attributes\nu,Société €,"{""a"":1,""a"":2}"', ", row 2, column C", 'key "a" appears twice'],
  ["users.csv", "id,party,attributes\nu,Société €,desk=1", ", row 2, column C", "cannot be read as JSON"],
  ["members.csv", "group,member\ng,007\ng,7", ", row 3, column B", 'there is no account "7"'],
  ["members.csv", "group,member\nemty,007", ", row 2, column A", 'there is no group "emty"; did you mean "empty"?'],
  ["members.csv", "group,member\ng,", ", row 2, column B", 'the column "member" must not be empty'],
  ["parties.csv", Buffer.concat([Buffer.from("id\né\n"), Buffer.from([0xe9])]), ":3", "this is not UTF-8"],
])("a faulty %s is refused with its place and cause (%#)", async (name, content, place, cause) => {
  const lines = await problemsOf(folderOf({ ...FILES, [name]: content }));
  expect(lines).toEqual([expect.stringContaining(cause)]);
  expect(lines[0].split(": ")[0]).toBe(name + place);
});

test("an empty folder is not an empty model", async () => {
  expect(await problemsOf(folderOf({}))).toEqual([expect.stringContaining("it holds none of the tables")]);
});

test("a table of many slices is read whole, and a fault deep in it has its row", async () => {
  const text = `id\n${Array.from({ length: 5000 }, (_, i) => `"é ${i}"\n`).join("")}`;
  expect((await read(folderOf({ "parties.csv": text }))).parties).toHaveLength(5000);
  const broken = folderOf({ "parties.csv": text.replace('"é 2500"', 'é"') });
  expect(await problemsOf(broken)).toEqual([expect.stringContaining("parties.csv, row 2502, column A")]);
});
