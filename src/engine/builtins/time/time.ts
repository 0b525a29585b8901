import { spend } from "../../budget.js";
import { floatOf, isWhole, plainText, truncate } from "../../values/float.js";
import { RegoNumber } from "../../values/rego-number.js";
import { textOf } from "../../values/utf8.js";
import type { Value } from "../../values/value.js";
import { type Builtins, fail, int, number, string } from "../operands.js";
import { formatMoment, parseMoment, WEEKDAYS } from "./layouts.js";
import { clockOf, dateOf, type Moment, momentOf, nanosecondsOf, offsetSecondsAt, withinClock } from "./moment.js";

const HOURS: Record<string, number> = { d: 24, w: 7 * 24, y: 365 * 24 };
const UNITS: Record<string, bigint> = {
  ns: 1n,
  us: 1000n,
  µs: 1000n,
  μs: 1000n,
  ms: 1_000_000n,
  s: 1_000_000_000n,
  m: 60_000_000_000n,
  h: 3_600_000_000_000n,
};

function nanosecondsIn(operand: Value): bigint {
  if (/^-?\d{1,19}$/.test(number(operand).text)) return withinClock(BigInt(number(operand).text));
  const float = floatOf(number(operand));
  return isWhole(float) ? withinClock(truncate(float)) : fail("a time must be a whole number of nanoseconds");
}

/** A time is `ns`, `[ns, zone]` or `[ns, zone, layout]`. */
function timeIn(operand: Value): { ns: bigint; moment: Moment; zone: string; layout: string } {
  const [first = null, zone = "", layout = ""] = Array.isArray(operand) ? operand : [operand];
  const ns = nanosecondsIn(first);
  return { ns, moment: momentOf(ns, string(zone)), zone: string(zone), layout: string(layout) };
}

function addDate(operand: Value, years: Value, months: Value, days: Value): bigint {
  const { moment, zone } = timeIn(operand);
  const [year, month, day] = dateOf(moment);
  const wallMs = moment.wall.setUTCFullYear(year + int(years), month - 1 + int(months), day + int(days));
  if (Number.isNaN(wallMs)) fail("the result is out of range");
  // Where the clocks change, this picks the offset that Go does.
  const offsetSeconds = offsetSecondsAt(wallMs - offsetSecondsAt(wallMs, zone) * 1000, zone);
  return nanosecondsOf({ ...moment, offsetSeconds });
}

/** Years, months, days, hours, minutes and seconds between two times, on the first one's calendar. */
function diff(one: Value, other: Value): number[] {
  const { ns, zone } = timeIn(one);
  const fieldsAt = (time: bigint): number[] => [dateOf, clockOf].flatMap((fields) => fields(momentOf(time, zone)));
  const then = timeIn(other).ns;
  const [early, late] = ns < then ? [fieldsAt(ns), fieldsAt(then)] : [fieldsAt(then), fieldsAt(ns)];
  const daysInMonth = new Date(Date.UTC(early[0] as number, early[1], 0)).getUTCDate();
  const sizes = [0, 12, daysInMonth, 24, 60, 60];
  let borrowed = 0;
  return sizes.reduceRight<number[]>((result, size, place) => {
    const difference = (late[place] as number) - (early[place] as number) - borrowed;
    borrowed = difference < 0 ? 1 : 0;
    result.unshift(difference + borrowed * size);
    return result;
  }, []);
}

function segmentNanoseconds(amount: string, unit: string): bigint {
  spend(16);
  const hours = HOURS[unit];
  // OPA rewrites days, weeks and years as hours, and Go takes a fraction in floating point.
  if (hours) return segmentNanoseconds(plainText(new RegoNumber(String(Number(amount) * hours)).decimal), "h");
  const [whole = "", fraction = ""] = amount.split(".");
  const [size, digits] = [
    UNITS[unit] as bigint,
    fraction.slice(0, BigInt(fraction.slice(0, 19)) < 2n ** 63n ? 19 : 18),
  ];
  return BigInt(whole) * size + BigInt(Math.trunc(Number(digits) * (Number(size) / Number(`1e${digits.length}`))));
}

function parseDuration(operand: Value): bigint {
  const [, sign, rest = ""] = /^([+-]?)(.*)$/s.exec(textOf(string(operand))) ?? [];
  if (rest === "0") return 0n;
  let [total, read] = [0n, 0];
  for (const [all, amount = "", unit = ""] of rest.matchAll(/(?=\.?\d)(\d{0,99}(?:\.\d*)?)([nuµμm]s|[smhdwy])/gy)) {
    total += segmentNanoseconds(amount, unit);
    read += all.length;
  }
  if (rest === "" || read < rest.length) fail('the text is not a duration such as "1h30m"');
  return withinClock(sign === "-" ? -total : total);
}

function format(operand: Value): string {
  const { moment, layout } = timeIn(operand);
  return formatMoment(moment, layout || "RFC3339Nano");
}

const parse = (layout: Value, text: Value): Value =>
  RegoNumber.of(nanosecondsOf(parseMoment(string(layout), string(text))));

/** OPA's `time.*`, less the clock itself. */
export const TIME: Builtins = {
  "time.date": (time) => dateOf(timeIn(time).moment).map(RegoNumber.of),
  "time.clock": (time) => clockOf(timeIn(time).moment).map(RegoNumber.of),
  "time.weekday": (time) => WEEKDAYS[timeIn(time).moment.wall.getUTCDay()],
  "time.add_date": (time, years, months, days) => RegoNumber.of(addDate(time, years, months, days)),
  "time.diff": (one, other) => diff(one, other).map(RegoNumber.of),
  "time.format": format,
  "time.parse_ns": parse,
  "time.parse_rfc3339_ns": (text) => parse("RFC3339", text),
  "time.parse_duration_ns": (text) => RegoNumber.of(parseDuration(text)),
};
