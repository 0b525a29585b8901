import { expect, test } from "vitest";
import { fileOf, problemsOf, read } from "./helpers.js";

test.each([
  ["m.yaml", "version:_1\nparties: []\n", "1:9"],
  ["m.yaml", "version:_1\n", "1:1"],
  ["m.yaml", "parties:\n  - id: a\n____name: b\n", "3:1"],
  ["m.yaml", "parties:\n  - id: a\n    name:_b\n", "3:10"],
  ["m.yaml", "parties:\n  - id: a\n  -_id: b\n", "3:4"],
  ["m.yaml", "parties:\n  -_id: a\n", "2:3"],
  ["m.yaml", "parties:\n  - id:_a\n", "2:5"],
  ["m.yaml", "parties:\n  - { id: a,_name: b }\n", "2:13"],
  ["m.yaml", 'parties:\n  - id: "a"_\n', "2:12"],
  ["m.yaml", "grants:\n  - deny: true_\n", "2:11"],
  ["m.json", '{"parties":_[]}', "1:12"],
  ["m.json", '{\n__"parties": []}', "2:1"],
  ["m.json", '{"parties": [{"id":_"a"}]}', "1:20"],
  ["m.json", "{}_", "1:3"],
])("a no-break space in the syntax is named: %s %j", async (name, text, place) => {
  expect(await problemsOf(fileOf(name, text.replaceAll("_", "\u00a0")))).toEqual([
    `${name}:${place}: there is a no-break space (U+00A0) here; delete it, or type an ordinary space in its place`,
  ]);
});

test("so is an invisible character", async () => {
  const [line] = await problemsOf(fileOf("m.yaml", "parties:\n  - \u200bid: a\n"));
  expect(line).toContain("an invisible character (U+200B)");
});

test.each(["yaml", "json"])("so is a Markdown fence that was pasted with the %s", async (format) => {
  const [line] = await problemsOf(fileOf(`m.${format}`, ["```", "{}", "```"].join("\n")));
  expect(line).toContain(":1:1: the lines of backticks are Markdown's");
});

test("within text, a no-break space is text, and takes no blame for another fault", async () => {
  const text = "parties:\n  - id: a\n    attributes: { b\u00a0c: 1 }\n    name: A\u00a0B\n";
  const party = { id: "a", name: "A\u00a0B", attributes: { "b\u00a0c": 1 } };
  expect((await read(fileOf("m.yaml", text))).parties).toEqual([party]);
  expect(await problemsOf(fileOf("m.yaml", `${text}   type: x\n`))).toEqual([expect.not.stringContaining("no-break")]);
});

test.each([
  ["lists", `parties: ${"[".repeat(1_000_000)}`],
  ["mappings", `parties: ${"{a: ".repeat(5000)}${"}".repeat(5000)}`],
  ["dashes", `parties:\n  ${"- ".repeat(100_000)}a\nusers: []\n`],
  ["indentation", Array.from({ length: 1500 }, (_, depth) => `${" ".repeat(depth)}a:\n`).join("")],
])("YAML that is nested too deep in %s names the limit", async (_, text) => {
  expect(await problemsOf(fileOf("m.yaml", text))).toEqual([
    expect.stringMatching(/^m.yaml:\d+:\d+: this is nested more than 200 deep$/),
  ]);
});
