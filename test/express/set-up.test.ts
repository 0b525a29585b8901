import { expect, test } from "vitest";
import { createClient } from "../../src/client/index.js";
import { authorize } from "../../src/express/index.js";
import { createAuthorizer } from "../../src/library/index.js";

const checker = { check() {}, checkAll() {} };
const user = () => "clerk";

test.each([
  [{ privilege: ["send", "hold"] }, "For several, use `all`"],
  [{ privilege: 7 }, "`privilege` must be one privilege"],
  [{}, "needs a `privilege` or `all`"],
  [{ privilege: "send", user: "clerk" }, "`user` must be a function"],
  [{ privilege: "send", resource: { type: "account", id: "main" } }, "`resource` must be a function"],
  [{ privilege: "send", context: {} }, "`context` must be a function"],
  [{ all: [{ privilege: "send" }] }, "`all` must be a function"],
  [{ all: () => [], privilege: "send" }, "`all` cannot go with"],
  [{ all: () => [], resource: () => null }, "`all` cannot go with"],
])("authorize refuses %j at set-up", (options, message) => {
  expect(() => authorize(checker, { user, ...options })).toThrow(message);
});

test("so do the library and the client", async () => {
  expect(() => authorize({ check() {} }, { user, all: () => [] })).toThrow("needs an authorizer or a client");
  await expect(createAuthorizer({ data: {}, onDecision: "log" })).rejects.toThrow("`onDecision` must be a function");
  await expect(createAuthorizer({ data: {}, logger: console.log })).rejects.toThrow("`logger` must be an object");
  expect(() => createClient({ url: "http://127.0.0.1", token: ["a"] })).toThrow("A token must be a string");
  expect(() => createClient({ url: "http://127.0.0.1", fetch: {} })).toThrow("`fetch` must be a function");
});
