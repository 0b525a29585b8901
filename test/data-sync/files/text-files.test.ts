import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { readDataFile } from "../../../data-sync/files/read-data.js";
import { flatRecords } from "../../../data-sync/files/yaml-flat-records.js";
import { recordSchemas } from "../../../src/model/schema.js";
import { ENCODINGS, fileOf, problemsOf, read, utf16 } from "./helpers.js";

const document = {
  parties: [{ id: "Société 🏦" }],
  users: [{ id: "u", party: "Société 🏦", lockedFrom: "2027-03-04" }],
};
const TEXTS = {
  "m.json": `${JSON.stringify(document, null, 2)}\n`,
  "m.yaml": "# A comment\nparties:\n  - id: Société 🏦\nusers:\n- {id: u, party: Société 🏦, lockedFrom: 2027-03-04}\n",
};

describe.each(Object.entries(TEXTS))("%s", (name, text) => {
  test.each(ENCODINGS)("with %s reads as the clean file", async (_, encode) => {
    expect(await read(fileOf(name, encode(text)))).toMatchObject(document);
  });

  test("is recognised without its extension", async () => {
    expect(await read(fileOf("model", text))).toMatchObject(document);
  });
});

test.each(["007", "no", "on", "1.10", "1e3", "0x1F", "true", "2027-03-04", "12:30", "12345678901234567890", ".inf"])(
  "the unquoted YAML id %s stays as it is written",
  async (id) => {
    const text = `%YAML 1.1\n---\nparties:\n  - id: ${id}\ngroups:\n  - {id: g, owner: ${id}, objectType: party, members: [${id}]}`;
    expect(await read(fileOf("m.yaml", text))).toMatchObject({ parties: [{ id }], groups: [{ members: [id] }] });
  },
);

test("YAML attributes keep their types, and anchors can be merged", async () => {
  const text =
    "parties:\n  - {id: a, attributes: &a {n: 1.5, on: true, zip: 007}}\n  - {id: b, attributes: {<<: *a, n: 2}}";
  const { parties } = await read(fileOf("m.yaml", text));
  expect(parties?.[1].attributes).toEqual({ n: 2, on: true, zip: "007" });
});

const bomb = Array.from({ length: 30 }, (_, i) => `a${i + 1}: &a${i + 1} [*a${i}, *a${i}]`).join("\n");

test.each<[string, string | Buffer, string]>([
  ["m.json", '{"grants": [],\n "grants": []}', 'm.json:2:2: the key "grants" appears twice'],
  ["m.json", '{"grants": [\n{"deny": true, "d\\u0065ny": false}]}', 'm.json:2:16: the key "deny" appears twice'],
  ["m.yaml", "grants: []\ngrants: []", 'm.yaml:2:1: the key "grants" appears twice'],
  ["m.yaml", "grants:\n  - deny: true\n    'deny': false", 'm.yaml:3:5: the key "deny" appears twice'],
  ["m.json", '{"parties": [\n{"id": "a"},\n]}', "m.json:3:1: a value is expected here"],
  ["m.json", '{"parties": [{"id": "a"}', 'm.json:1:25: a comma or "]" is expected here, but the file ends'],
  ["m.json", "{\n// note\n}", "m.json:2:1: a key in double quotes is expected here; JSON has no comments"],
  ["m.json", "{}\n{}", "m.json:2:1: there is more text after the end of the document"],
  ["m.json", '{"parties": [{"attributes": {"n": 12345678901234567891}}]}', "12345678901234567891 would be rounded"],
  ["m.json", `{"parties": ${"[".repeat(100_000)}`, "this is nested more than 200 deep"],
  ["m.json", '{"__proto__": []}', 'unknown field "__proto__"'],
  ["m.yaml", "parties: []\n---\ngrants: []", "m.yaml:2:1: a second document starts here; a file holds one"],
  ["m.yaml", "parties:\n  - id: null", "m.yaml:2:5: parties[0].id (party ?): must be text, not null"],
  ["m.yaml", "parties:\n  - id: *", "m.yaml:2:"],
  ["m.yaml", "grants:\n", "m.yaml:1:1: grants: must be a list, not null"],
  ["m.yaml", `a0: &a0 [x]\n${bomb}`, "the aliases expand to too much data"],
  ["m.yaml", "# nothing\n", "m.yaml: it is empty, apart from comments"],
  ["m.json", " \n", "m.json: it is empty"],
  ["m.yaml", Buffer.from("parties:\n  - id: é", "latin1"), "m.yaml:2: this is not UTF-8; save the file as UTF-8"],
  ["m.yaml", utf16("\ufeffparties: []").subarray(0, -1), "m.yaml: it starts as UTF-16LE, but is cut short or damaged"],
  ["grants.csv", "privilege\n", "grants.csv: a CSV file is one table; give the folder that holds them all"],
])("%s is refused with its place and cause (%#)", async (name, content, line) => {
  expect(await problemsOf(fileOf(name, content))).toEqual([expect.stringContaining(line)]);
});

test("`deny: no` is refused rather than guessed", async () => {
  const text = "grants:\n  - grantee: {type: user, id: u}\n    privilege: P\n    deny: no\n";
  expect(await problemsOf(fileOf("m.yaml", text))).toEqual([
    'm.yaml:4:5: grants[0].deny (grant of "P" to user "u"): must be true or false, not the text "no"',
  ]);
});

test("a missing file is named", async () => {
  expect(await problemsOf("missing.yaml")).toEqual(["missing.yaml: there is no such file or folder"]);
});

describe("a file of many slices", () => {
  const ids = Array.from({ length: 3000 }, (_, i) => `${i}`.padStart(5, "0"));
  const partyOf = (id: string) => (id === "02500" ? "BNAK" : "BANK");
  const flow = ids.map((id) => `  - { id: ${id}, party: ${partyOf(id)} }\n`).join("");
  const block = ids.map((id) => `- id: ${id}\n  party: ${partyOf(id)}\n`).join("");
  const json = ids.map((id) => `{"id": "${id}", "party": "${partyOf(id)}"}`).join(",\n");

  test.each([
    ["m.yaml", `users:\n${flow}parties:\n  - id: BANK\n`, "m.yaml:2502:18"],
    ["m.yaml", `users:\n${block}parties:\n- id: BANK\n`, "m.yaml:5003:3"],
    ["m.json", `{"users": [\n${json}], "parties": [{"id": "BANK"}]}`, "m.json:2502:17"],
  ])("%s is read whole, and a problem deep in it has its line (%#)", async (name, text, place) => {
    expect(await problemsOf(fileOf(name, text))).toEqual([
      `${place}: users[2500].party (user "02500"): there is no party "BNAK"; did you mean "BANK"?`,
    ]);
    expect((await read(fileOf(name, text.replace("BNAK", "BANK")))).users?.map(({ id }) => id)).toEqual(ids);
  });

  test("a list that comes twice is refused, however far apart", async () => {
    expect(await problemsOf(fileOf("m.yaml", `users:\n${flow}users: []\n`))).toEqual([
      'm.yaml:3002:1: the key "users" appears twice',
    ]);
  });
});

test("the fast reading of simple YAML records agrees with the parser, or leaves them to it", () => {
  const simple = fc.constantFrom("a", "007", "a b", "a-b", '"a, id: b"', '""', "true", "a.");
  const tricky = fc.constantFrom("null", "a #b", "a: b", "&a b", "a ", "- a", "", '"a\\n"', "a,", "a }", "~", "|");
  const value = fc.oneof({ arbitrary: simple, weight: 8 }, tricky);
  const key = fc.constantFrom("id", "type", "owner", "name", "attributes");
  const fields = fc.array(
    fc.tuple(key, value).map((pair) => pair.join(": ")),
    { minLength: 1, maxLength: 2 },
  );
  const styles = [
    ["- { ", ", ", " }"],
    ["- {", ", ", "}"],
    ["- ", "\n  ", ""],
    ["- ", "\n    ", ""],
    ["  ", "\n", ""],
  ];
  const item = fc
    .tuple(fields, fc.constantFrom(...styles))
    .map(([all, [open, between, close]]) => open + all.join(between) + close);
  let taken = 0;
  const property = fc.property(fc.array(item, { minLength: 1, maxLength: 3 }), (items) => {
    const text = `- id: first\n${items.join("\n")}\n`;
    const records = flatRecords(text, recordSchemas.object);
    if (!records) return;
    taken++;
    expect(records).toEqual(parse(text, { schema: "failsafe" }));
    expect(parse(text).flatMap(Object.values)).not.toContain(null);
  });
  fc.assert(property, { numRuns: 3000, seed: 1 });
  expect(taken).toBeGreaterThan(300);
});

test.each([
  ["d.yaml", "routes:\n  - id: 42\n    limit: 42\n", ":3:5"],
  ["d.json", '{"routes": [{"id": "42",\n "limit": 42}]}', ":2:2"],
])("any data file, such as %s, is read by its shape and can be pointed into", async (name, text, place) => {
  const path = fileOf(name, text);
  const shape = { properties: { routes: { items: { properties: { id: { type: "string" } } } } } };
  const { value, locate } = await readDataFile(path, shape);
  expect(value).toEqual({ routes: [{ id: "42", limit: 42 }] });
  expect(locate(["routes", 0, "limit"])).toBe(path + place);
});
