import { expect, test } from "vitest";
import { parseLongJson } from "../../../src/sidecar/http/long-json.js";

const changes = Array.from({ length: 9000 }, (_, index) => ({ id: `é],"\\${index}`, list: [index, { deep: [] }] }));
const text = JSON.stringify({ comment: "[,", inner: { list: [1] }, changes, after: [] });

test("a long list is parsed in pieces, to the same value, while other work goes on", async () => {
  expect(await parseLongJson(Buffer.from(text))).toEqual(JSON.parse(text));
  const long = Buffer.from(JSON.stringify({ changes: Array(20).fill(changes).flat() }));
  let hasRun = false;
  setImmediate(() => {
    hasRun = true;
  });
  expect([(await parseLongJson(long)).changes.length, hasRun]).toEqual([180_000, true]);
});

test.each([
  ["a repeated key", text.replace('"list":[8000,', '"id":1,"list":[8000,'), /"id".* twice.*item \d+ of the list/],
  ["a repeated key beside the list", text.replace('"after"', '"changes"'), /twice/],
  ["a comma too many", text.replace('}],"after"', '},],"after"'), /not valid JSON/],
  ["a comma too few", text.replace('},{"id":"é],\\"\\\\7000"', '}{"id":"x"'), /not valid JSON/],
  ["a wrong bracket", text.replace('}],"after"', '}},"after"'), /not valid JSON/],
  ["a cut", text.slice(0, -5000), /not valid JSON/],
])("%s is refused", async (_, broken, cause) => {
  await expect(parseLongJson(Buffer.from(broken))).rejects.toMatchObject({
    code: "bad_request",
    message: expect.stringMatching(cause),
  });
});
