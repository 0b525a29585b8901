// The answers of `opa eval --strict-builtin-errors`, whichever OPA compiles the module. `make parity` tries many more.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { unpack } from "../../../src/engine/bundle/admit.js";
import { REPLACED } from "../../../src/engine/edits/runtime-functions.js";
import { Engine } from "../../../src/engine/engine.js";
import { Instance } from "../../../src/engine/instance.js";
import { builtinPolicy } from "../../../src/engine/policy.js";
import { parseInto, startRuntime } from "../../../src/engine/wasm/runtime.js";
import { loadModel } from "../../../src/model/builder.js";
import { applyChanges } from "../../../src/model/changes/draft.js";
import { packageFile } from "../../../src/package-files.js";
import { bundleWith, model, request } from "../../support/policies.js";

const FAULT = Symbol("a fault");
const NUMBERS = Array.from({ length: 8000 }, (_, n) => (n * 7919) % 8000);

/** An expression over x and y, those two, and the text of its value. */
const CASES: [string, unknown, unknown, string | symbol][] = [
  ["net.cidr_contains(x, y)", "203.0.113.0/24", "::ffff:203.0.113.5", "true"],
  ["net.cidr_contains(x, y)", "::/0", "203.0.113.5", "false"],
  ["net.cidr_contains(x, y)", "10.0.0.0/x", "192.0.2.9", FAULT],
  ["net.cidr_contains(x, y)", "10.0.0.0/8", "010.0.0.1", FAULT],
  ["net.cidr_merge([x, y])", "10.0.0.0/25", "10.0.0.128/25", '{"10.0.0.0/24"}'],
  ["net.cidr_contains_matches(x, y)", ["10.0.0.0/8", "::1/128"], "::1", '{[1, "::1"]}'],
  ["glob.match(x, null, y)", "Acme (UK)*", "Acme (UK) Ltd", "true"],
  ["glob.match(x, [], y)", "*.{com,org}", "a.b.com", "false"],
  ["format_int(x, y)", 2147483648, 10, '"2147483648"'],
  ["(x / y) * y >= x", 10000, 3, "true"],
  ["x / y", 1, 3, "0.33333333333333333334"],
  ["x * y", 2 ** 53, 2 ** 53, "81129638414606681695789005144064"],
  ["count({to_number(x), y})", "0.30", 0.3, "1"],
  ["y[to_number(x)]", "1.0", ["a", "b"], '"b"'],
  ["to_number(x)", "-", 0, FAULT],
  ["to_number(x)", "1e99999999", 0, FAULT],
  ["time.clock([0, x])", "BST", 0, FAULT],
  ["time.clock([0, x])", "Europe/berlin", 0, FAULT],
  ["time.clock([0, x])", "Asia/Kolkata", 0, "[5, 30, 0]"],
  ["time.parse_rfc3339_ns(x)", "2027-03-01T10:00:00.123456789Z", 0, "1803895200123456789"],
  ["time.parse_duration_ns(x)", "1d12h", 0, "129600000000000"],
  ["[v | some _, v in x]", { fx: 1000, bonds: 100, é: 3, a: 1, "😀": 5, "\uffff": 4 }, 0, "[1, 100, 1000, 3, 4, 5]"],
  ["[v | some v in {w | some w in x}]", ["b", 10, null, 9, [1], "a", true], 0, '[null, true, 9, 10, "a", "b", [1]]'],
  ["concat(y, object.keys(x))", { c: 1, a: 1, b: 1, 10: 1, 9: 1 }, ",", '"10,9,a,b,c"'],
  ["json.marshal(x)", { b: "<", a: [1.5] }, 0, String.raw`"{\"a\":[1.5],\"b\":\"\\u003c\"}"`],
  ["[p | walk(x, [p, _])]", { b: [0], a: 1 }, 0, '[[], ["a"], ["b"], ["b", 0]]'],
  ["sort(x) == numbers.range(0, y)", NUMBERS, 7999, "true"],
  ["{n | some n in x} == {n | some n in numbers.range(0, y)}", NUMBERS, 7999, "true"],
  ["any_is_large(x)", ["1", "7", "many"], 0, "true"],
  ["any_is_large(x)", ["many", "7"], 0, FAULT],
  ["object.get(x, y, 0)", { a: 1 }, [], '{"a": 1}'],
  ["object.union_n(x)", [], 0, "{}"],
  ["object.subset(x, y)", { a: { b: 1, c: 2 } }, { a: { b: 1 } }, "true"],
  ["replace(x, y, y)", "abc", "", '"abc"'],
  ["indexof(x, y)", "abc", "", FAULT],
  ["[upper(x), lower(y)]", "straße", "İΣ", '["STRAßE", "iσ"]'],
  ["base64.decode(x)", "", 0, '""'],
  ["hex.encode(base64.decode(x))", "/wA=", 0, '"ff00"'],
  ["urlquery.decode_object(x)", "a=1&a=%C3%A9+", 0, '{"a": ["1", "é "]}'],
  ["semver.compare(x, y)", "1.10.0-rc.2", "1.10.0-rc.10", "-1"],
  ["crypto.md5(x)", "é", 0, '"66ddcd97cfdeabb2f6fb8a999b4bc76f"'],
  ["regex.match(x, y)", "^(a+)+$", `${"a".repeat(5000)}!`, "false"],
  ["regex.match(x, y)", "(?=a)", "a", FAULT],
  ["regex.replace(y, x, `$2-$1`)", "(a)(b)", "abab", '"b-ab-a"'],
  ["regex.split(x, y)", "(,)", "a,b", '["a", "b"]'],
  ["strings.any_prefix_match(x, y)", "DE89", ["FR", "DE"], "true"],
  ["strings.render_template(x, y)", "{{range .a}}{{.}};{{end}}", { a: [1, "b"] }, '"1;b;"'],
  ["sprintf(x, y)", "%[2]s %.2[1]e %d", [1.5, "a"], '"a 1.50e+00 %!d(string=a)"'],
];

const rules = CASES.map(
  ([text], place) =>
    `deny contains sprintf("%v", [[${text}]]) if { input.context.case == ${place}; x := operands[0]; y := operands[1]; [x, y] }`,
);
const policy = await unpack(
  await bundleWith(`operands := object.get(input.context, "operands", object.get(data.partyscope.attributes.user, "operands", 0))
any_is_large(texts) if { some text in texts; to_number(text) > 5 }
${rules.join("\n")}`),
);
const engine = await Engine.build(policy, await loadModel(model));

function answer(context) {
  try {
    return engine.decide(request(context)).context.restrictions?.[0].slice(1, -1);
  } catch (error) {
    expect(error.code).toBe("engine_fault");
    return FAULT;
  }
}

const reversed = (value) =>
  value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value;

test.each(CASES.map((each, place) => [each[0], place]))("%s (%i), requested and stored", async (_, place) => {
  const [, x, y, expected] = CASES[place];
  expect(answer({ case: place, operands: [x, y] })).toBe(expected);
  for (const operands of [
    [x, y],
    [reversed(x), y],
  ]) {
    const record = { id: "clerk", party: "bank", attributes: { operands } };
    await engine.catchUp(await applyChanges(engine.model, [{ op: "put", kind: "user", record }]));
    expect(answer({ case: place })).toBe(expected);
  }
});

test.each(["decision", "admin"])("the shipped %s module has every builtin that it calls", async (name) => {
  const { module, builtins } = await builtinPolicy(name);
  const asked = WebAssembly.Module.exports(module).flatMap(
    ({ name }) => REPLACED.get(name.replace("builtin:", "")) ?? [],
  );
  expect(asked).toContain("count");
  expect(asked.filter((builtin) => !builtins[builtin])).toEqual([]);
  expect(new Instance(await builtinPolicy(name)).lackingBuiltins).toEqual([]);
});

test("a bundle that the release built gets the corrections", async () => {
  const stored = await unpack(readFileSync(packageFile("test/engine/bundle/layout-1.tar.gz")));
  const { abi, arena, host } = startRuntime(stored);
  const given = (json) => parseInto(abi, () => arena.bytes, Buffer.from(json));
  // As compiled, its RE2 takes \C for any byte. Go's refuses it.
  expect(() => abi["builtin:opa_regex_match"](given('"\\\\C"'), given('"a"'))).toThrow("the pattern is not valid");
  expect(host.heap.read(abi.opa_value_get(given('{0.30: "found"}'), given("3e-1")))).toBe("found");
});
