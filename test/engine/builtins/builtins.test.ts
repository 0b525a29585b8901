import { describe, expect, test } from "vitest";
import { hostBuiltins } from "../../../src/engine/host-builtins.js";
import { fileWith, opa } from "../../support/policies.js";

const host = hostBuiltins(Date.now);
const ns = (time: string) => Date.parse(time) * 1e6;
const pairs = (ones, others) => ones.flatMap((one) => others.map((other) => [one, other]));

const MOMENTS = [
  ...["2027-03-28T00:59:59.999Z", "2027-03-28T01:00:00Z", "2027-10-31T00:30:00Z", "2027-10-31T01:30:00Z"],
  ...["2027-03-27T01:30:00Z", "2027-10-30T00:30:00Z", "2027-03-13T07:30:00Z", "2027-11-06T05:30:00Z"],
  ...["2028-02-29T12:00:00.120Z", "2027-01-31T23:59:59Z", "1969-12-31T23:59:59.500Z", "1970-01-01"],
].map(ns);
const ZONES = ["", "UTC", "Europe/Berlin", "America/New_York", "Asia/Kolkata", "Australia/Lord_Howe"];
const TIMES = [...MOMENTS, 1798761599999999000, ...pairs(MOMENTS, ZONES)];
const BAD_TIMES = [[], "2027", null, 1.5, 1e19, [0, "Europe/Nowhere"], [0, "+01:00"], [0, 1], ["0", "UTC"]];
const LAYOUTS = [
  ...["", "RFC3339", "RFC3339Nano", "RFC1123Z", "RFC822Z", "ANSIC", "RubyDate", "2006-01-02", "15:04:05", "20060102"],
  ...["Monday, 2 January 06 3:4:5 PM", "Jan _2 2006 03:04pm Z0700", "02.01.2006 15:04:05,000 -07", "Monthly_2006 .999"],
];
const TEXTS = [
  ...["2027-03-01T10:00:00Z", "2027-03-01T10:00:00.123456+05:30", "2027-03-01T10:00:00,5-08:00", "2027-03-01"],
  ...["2027-02-29T10:00:00Z", "2027-03-01T24:00:00Z", "2027-03-01T23:59:60Z", "2027-03-01t10:00:00z", "", 7],
  ...["2027-03-01T10:00:00", "2027-03-01 10:00:00Z", "2027-03-01T10:00:00Z ", "2999-01-01T00:00:00Z", "2027-13-01"],
];
const formatted = pairs(MOMENTS.slice(7), LAYOUTS.slice(1)).map(([time, layout]) => [
  layout,
  host["time.format"]([time, "Asia/Kolkata", layout]),
]);
const VALUES = ["é𝔅 x", 'a"b\n', 42, -7, 0, 2.5, -0.125, 1234567.5, 0.00001, true, null, [1, "a"], { b: [], a: 1 }];

const CALLS: Record<string, unknown[][]> = {
  "time.date": [...TIMES, ...BAD_TIMES].map((time) => [time]),
  "time.clock": [...TIMES, ...BAD_TIMES].map((time) => [time]),
  "time.weekday": [...TIMES, ...BAD_TIMES].map((time) => [time]),
  "time.add_date": pairs(TIMES, [
    [0, 0, 1],
    [1, 1, 0],
    [-1, -13, 40],
    [500, 0, 0],
    [0, "1", 0],
    [0, 0, 0.5],
  ]).map(([time, steps]) => [time, ...steps]),
  "time.diff": pairs(TIMES, MOMENTS),
  "time.format": [
    ...TIMES.map((time) => [time]),
    ...pairs(pairs(MOMENTS, ZONES), LAYOUTS).map((call) => [call.flat()]),
  ],
  "time.parse_rfc3339_ns": TEXTS.map((text) => [text]),
  "time.parse_ns": [...formatted, ...pairs(["2006-01-02", "RFC3339Nano"], TEXTS)],
  "time.parse_duration_ns": [
    "0",
    "1h30m",
    "-1.5h",
    "+.5s",
    "1.s",
    "300ms",
    "2us",
    "2µs",
    "7ns",
    "",
    "5",
    "h",
    ".s",
    "1h 2m",
    "9999999h",
    1,
  ].map((text) => [text]),
  sprintf: [
    ...pairs(
      ["%v", "%s", "%d", "%f", "%.2f", "%.0f", "%8v|", "%-8s|", "%05d", "%+d", "%+08.1f", "%+v", "100%% %v"],
      VALUES,
    ).map(([format, value]) => [format, [value]]),
    ...[
      ["%q", VALUES[1]],
      ["%.3d", 42],
      ["%x %x", "é", 255],
      ["%.2s", VALUES[0]],
      ["%s and %s", "one"],
      ["none", 1, "b"],
    ].map(([format, ...values]) => [format, values]),
    [1, []],
    ["%v", "no array"],
  ],
};

const queries = Object.entries(CALLS).map(([name, [first]]) => {
  const call = `${name}(${first.map((_, place) => `args[${place}]`).join(", ")})`;
  return `"${name}": [[value | value := ${call}] | some args in input["${name}"]]`;
});
const evaluated = await opa.run("eval", ["--format=raw", "--input", fileWith(JSON.stringify(CALLS)), `{${queries}}`]);
// Go's name for a whole number, in its complaint about a verb, depends on OPA's version.
const inOpa = JSON.parse(evaluated.stdout.replace(/\bint=/g, "int64="));

function outcome(name, args) {
  try {
    return [host[name](...args)];
  } catch {
    return [];
  }
}

test("every builtin of the host but the clock is compared", () => {
  expect(["time.now_ns", ...Object.keys(CALLS)].sort()).toEqual(Object.keys(host).sort());
});

test.each(Object.entries(CALLS))("%s gives what OPA gives, and fails where OPA fails", (name, calls) => {
  const differing = calls
    .map((args, place) => ({ args, here: outcome(name, args), opa: inOpa[name][place] }))
    .filter(({ here, opa }) => JSON.stringify(here) !== JSON.stringify(opa));
  expect(differing).toEqual([]);
  expect(inOpa[name].flat().length).toBeGreaterThan(2);
});

describe("what OPA can do and the host cannot is a fault, never another answer", () => {
  test.each([
    ["time.clock", [[0, "Local"]], "time zone is unknown"],
    ["time.format", [[0, "UTC", "RFC1123"]], "MST is not supported"],
    ["time.parse_duration_ns", ["2d"], "in hours or smaller units"],
    ["sprintf", ["%e", [1.5]], "it supports the verbs"],
    ["sprintf", ["%[1]s", ["a"]], "it supports the verbs"],
  ])("%s %j", (name, args, cause) => {
    expect(() => host[name](...args)).toThrow(cause);
  });
});
