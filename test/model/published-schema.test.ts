import { readFileSync } from "node:fs";
import { Ajv } from "ajv";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { documentSchema } from "../../src/model/schema.js";
import { packageFile } from "../../src/package-files.js";

const path = packageFile("docs/model.schema.json");

test("the published schema is current; `npx vitest run published-schema --update` rewrites it", async () => {
  const schema = { $schema: "http://json-schema.org/draft-07/schema#", title: "partyscope model", ...documentSchema };
  await expect(`${JSON.stringify(schema, null, 2)}\n`).toMatchFileSnapshot(path);
});

test("a stock validator accepts the example with it, and refuses a mistyped denial", () => {
  const validate = new Ajv({ strict: true }).compile(JSON.parse(readFileSync(path, "utf8")));
  const example = readFileSync(packageFile("examples/t2s/model.yaml"), "utf8");
  expect(validate(parse(example))).toBe(true);
  expect(validate(parse(example.replace("deny: true", "denied: true")))).toBe(false);
});
