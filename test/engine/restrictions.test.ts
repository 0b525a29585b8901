import { describe, expect, test } from "vitest";
import { policyGate } from "../../src/engine/bundle/gate.js";
import { buildProject, openProject } from "../../src/engine/compiler/project.js";
import { Engine } from "../../src/engine/engine.js";
import { loadModel } from "../../src/model/builder.js";
import { bundleWith, folderWith, model, opa, request, restrictions } from "../support/policies.js";

/** Each is true of `good`, and an error on `bad`. */
const FALLIBLE = {
  "div: divide by zero": ["10 / x > 1", 2, 0],
  "plus: an operand must be a number": ["x + 1 > 1", 2, "2"],
  "to_number: the text is not a number": ["to_number(x) > 1", "1.5", "1,5"],
  "count: an operand must be": ["count(x) > 0", [1], 7],
  "sum: an operand must be": ["sum(x) > 0", [1], [1, "2"]],
  "startswith: an operand is of the wrong type": ['startswith(x, "DE")', "DE1", 49],
  "regex.match: an operand must be a string": ['regex.match("^DE", x)', "DE1", null],
  "object.get: an operand is of the wrong type": ['object.get(x, "a", 1) == 1', {}, []],
  "net.cidr_contains: the text is neither": ['net.cidr_contains("10.0.0.0/8", x)', "10.1.1.1", "nowhere"],
  "time.clock: the time zone is unknown": ["time.clock([0, x])[0] == 1", "Europe/Berlin", "Europe/Nowhere"],
  "time.parse_rfc3339_ns: the text is not": ["time.parse_rfc3339_ns(x) > 0", "2027-03-01T10:00:00Z", "today"],
  "max: an operand must be": ["max(x) == 1", [1], 7],
  conflict: ["_only_one(x)", [1], [1, 2]],
};
const cases = Object.entries(FALLIBLE).map(([cause, [condition, good, bad]], place) => ({
  cause,
  condition,
  good,
  bad,
  key: `k${place}`,
}));

const bundle = await bundleWith(`
import data.partyscope.attributes
import data.partyscope.clock
${cases.map(({ key, condition }) => `deny contains "${key}" if { x := input.context.${key}; ${condition} }`).join("\n")}
_only_one(list) := item if some item in list
deny contains input.context.code if true
deny contains "large" if input.context.amount > attributes.user.limit
deny contains "inexact" if input.context.parts[0] + input.context.parts[1] != input.context.total
deny contains "none" if { list := input.context.list; not max(list) }
deny contains sprintf("%v %s %s %v at %s %s %s", [
  attributes.user.limit, attributes.party.country, attributes.resource.currency, attributes.owner,
  clock.weekday("Asia/Tokyo"), clock.date("Asia/Tokyo"), clock.time_of_day("Asia/Tokyo"),
]) if input.context.describe`);
const engine = await Engine.build(await policyGate()(bundle), await loadModel(model));
const denials = (context, nowMs?) => engine.decide(request(context), nowMs).context.restrictions;

describe("a restriction", () => {
  test("reads stored attributes and the clock through the helpers", () => {
    expect(denials({ describe: true }, Date.parse("2027-03-01T20:00:00Z"))).toEqual([
      '100 DE EUR {"country": "DE"} at Tuesday 2027-03-02 05:00:00',
    ]);
  });

  test.each(cases)("that faults in `$condition` makes the request undecidable", ({ key, good, bad, cause }) => {
    expect(denials({ [key]: good })).toEqual([key]);
    expect(() => denials({ [key]: bad })).toThrow(
      expect.objectContaining({ code: "engine_fault", message: expect.stringContaining(cause) }),
    );
    expect(engine.decide(request()).decision).toBe(true);
  });

  test("meets no overflow in a number, and no rounding of cents", () => {
    for (const amount of [100.0000001, 2 ** 32, 2 ** 63, 2 ** 64, 1e21, Number.MAX_VALUE]) {
      expect(denials({ amount })).toEqual(["large"]);
    }
    for (const amount of [100, -0, Number.MIN_VALUE, -(2 ** 64)]) expect(denials({ amount })).toBeUndefined();
    expect(denials({ parts: [0.1, 0.2], total: 0.3 })).toBeUndefined();
    expect(denials({ parts: [0.1, 0.2], total: 0.1 + 0.2 })).toEqual(["inexact"]);
    expect(() => denials({ amount: JSON.parse("1e400") })).toThrow("context.amount is not a JSON value");
  });

  test("judges an approver by the approver's own attributes", async () => {
    const limits = { clerk: 100, senior: 100, junior: 10 };
    const users = Object.entries(limits).map(([id, limit]) => ({ id, party: "bank", attributes: { limit } }));
    const grantees = [{ type: "party", id: "bank" }, ...users.map(({ id }) => ({ type: "user", id }))];
    const grants = grantees.map((grantee) => ({ grantee, privilege: "send", fourEyes: true }));
    const own = await Engine.build(engine.policy, await loadModel({ ...model, users, grants }));
    const reasons = ["senior", "junior"].map(
      (approver) => own.decide(request({ amount: 50, approver })).context.reason,
    );
    expect(reasons).toEqual(["allowed", "approver_not_allowed"]);
  });

  test("whose code is no string makes it undecidable too", () => {
    expect(() => denials({ code: 7 })).toThrow("a restriction's code is not a string");
  });

  test("does not fault where a builtin is merely undefined", () => {
    expect(denials({ list: [] })).toEqual(["none"]);
  });

  test("can fault any number of times, and the engine goes on", () => {
    let faults = 0;
    for (let round = 0; round < 5000; round++) {
      try {
        denials({ k0: 0 });
      } catch {
        faults++;
      }
    }
    expect([faults, denials({ k0: 2 })]).toEqual([5000, ["k0"]]);
  });
});

describe("a folder of restrictions", () => {
  const build = async (files) => buildProject(opa, await openProject(await folderWith(files)));
  const DENY = 'deny contains "x" if input.context.x';
  const beside = (text) => ({ "own.rego": restrictions(DENY), "other.rego": text });

  test.each([
    [
      "other.rego: the package partyscope would add to the built-in policy",
      beside("package partyscope\nin_data_scope if input.context.open"),
    ],
    ["the package partyscope.scope would add", beside('package partyscope["scope"]\nholds(_) if input.context.open')],
    ["the package model would hide the stored data", beside('package model.users\nghost := {"party": "bank"}')],
    ["and these are in partyscope.restrictions.amounts", beside(`package partyscope.restrictions.amounts\n${DENY}`)],
    ["and these are in restrictions", { "own.rego": `package restrictions\n${DENY}` }],
    ["no file has a deny rule", { "own.rego": restrictions(DENY.replace("deny", "denny")) }],
    ['write a restriction as: deny contains "CODE"', { "own.rego": restrictions("deny if input.context.x") }],
    [
      "it reads what no rule or data file defines: data.limits.mots",
      { "own.rego": restrictions(`${DENY} > data.limits.mots`), "limits/data.json": '{"most": 1}' },
    ],
    [
      "defines: data.partyscope.attributes.usr",
      { "own.rego": restrictions(`${DENY} > data.partyscope.attributes.usr`) },
    ],
  ])("is refused: %s", async (cause, files) => {
    await expect(build(files)).rejects.toMatchObject({
      code: "invalid_policy",
      message: expect.stringContaining(cause),
    });
  });

  test.each([
    ["rego_parse_error", "deny contains if if true"],
    ["rego_type_error", 'deny contains "x" if no_such_function(1)'],
  ])("with a %s is refused with its own path and line", async (cause, rule) => {
    const folder = await folderWith({ "a b/own.rego": restrictions(rule) });
    await expect(buildProject(opa, await openProject(folder))).rejects.toThrow(`${folder}/a b/own.rego:5: ${cause}`);
  });

  test("may bring packages of its own, and be saved on Windows", async () => {
    const { bundle: built } = await build({
      "own.rego": `\ufeff${restrictions('deny contains "large" if data.lib.money.large').replaceAll("\n", "\r\n")}`,
      "lib/money.rego": "package lib.money\nlarge if input.context.amount > 5",
    });
    const own = await Engine.build(await policyGate()(built), engine.model);
    expect([5, 6].map((amount) => own.decide(request({ amount })).decision)).toEqual([true, false]);
  });
});
