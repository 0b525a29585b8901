import { formatMoment, parseMoment, WEEKDAYS } from "./layouts.js";
import { clockOf, dateOf, type Moment, momentOf, nanosecondsOf, offsetSecondsAt, withinClock } from "./moment.js";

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

function text(value: unknown): string {
  if (typeof value !== "string") throw new Error("an operand must be a string");
  return value;
}

function integer(value: unknown): number {
  if (!Number.isSafeInteger(value)) throw new Error("an operand must be a whole number");
  return value as number;
}

/** A time is `ns`, `[ns, zone]` or `[ns, zone, layout]`. */
function timeIn(operand: unknown): { ns: unknown; moment: Moment; zone: string; layout: string } {
  const [ns, zone = "", layout = ""] = Array.isArray(operand) ? operand : [operand];
  return { ns, moment: momentOf(ns, text(zone)), zone, layout: text(layout) };
}

function addDate(operand: unknown, years: unknown, months: unknown, days: unknown): number {
  const { moment, zone } = timeIn(operand);
  const [year, month, day] = dateOf(moment);
  const wallMs = moment.wall.setUTCFullYear(year + integer(years), month - 1 + integer(months), day + integer(days));
  if (Number.isNaN(wallMs)) throw new Error("the result is out of range");
  // Where the clocks change, this picks the offset that Go does.
  const offsetSeconds = offsetSecondsAt(wallMs - offsetSecondsAt(wallMs, zone) * 1000, zone);
  return nanosecondsOf({ ...moment, offsetSeconds });
}

/** Years, months, days, hours, minutes and seconds between two times, on the first one's calendar. */
function diff(one: unknown, other: unknown): number[] {
  const { ns, zone } = timeIn(one);
  const fieldsAt = (time: number): number[] => [dateOf, clockOf].flatMap((fields) => fields(momentOf(time, zone)));
  const times = [ns, timeIn(other).ns] as number[];
  const [early, late] = [fieldsAt(Math.min(...times)), fieldsAt(Math.max(...times))];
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

function parseDuration(operand: unknown): number {
  const [, sign, rest = ""] = /^([+-]?)(.*)$/s.exec(text(operand)) ?? [];
  if (rest === "0") return 0;
  const segments = [...rest.matchAll(/(?=\.?\d)(\d{0,20})(?:\.(\d{0,20}))?(ns|[uµμ]s|ms|s|m|h)/gy)];
  if (rest === "" || segments.map(([segment]) => segment).join("") !== rest) {
    throw new Error('the text is not a duration such as "1h30m", in hours or smaller units');
  }
  let total = 0n;
  for (const [, whole, fraction = "", unit = ""] of segments) {
    total += (BigInt(whole + fraction) * (UNITS[unit] as bigint)) / 10n ** BigInt(fraction.length);
  }
  return withinClock(sign === "-" ? -total : total);
}

function format(operand: unknown): string {
  const { moment, layout } = timeIn(operand);
  return formatMoment(moment, layout || "RFC3339Nano");
}

const parse = (layout: unknown, value: unknown): number => nanosecondsOf(parseMoment(text(layout), text(value)));

/** OPA's `time.*`, less the clock itself. Each throws where OPA reports an error. */
export const TIME_BUILTINS = {
  "time.date": (time: unknown): number[] => dateOf(timeIn(time).moment),
  "time.clock": (time: unknown): number[] => clockOf(timeIn(time).moment),
  "time.weekday": (time: unknown): unknown => WEEKDAYS[timeIn(time).moment.wall.getUTCDay()],
  "time.add_date": addDate,
  "time.diff": diff,
  "time.format": format,
  "time.parse_ns": parse,
  "time.parse_rfc3339_ns": (value: unknown): number => parse("RFC3339", value),
  "time.parse_duration_ns": parseDuration,
};
