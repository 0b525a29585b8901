// Go's time layouts, in which each part is written as it would be for Mon Jan 2 15:04:05 -0700 2006.
import { spend } from "../../budget.js";
import { clockOf, dateOf, type Moment } from "./moment.js";

export const WEEKDAYS = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];
const MONTHS = "January February March April May June July August September October November December".split(" ");

const NAMED_LAYOUTS = new Map([
  ["ANSIC", "Mon Jan _2 15:04:05 2006"],
  ["UnixDate", "Mon Jan _2 15:04:05 MST 2006"],
  ["RubyDate", "Mon Jan 02 15:04:05 -0700 2006"],
  ["RFC822", "02 Jan 06 15:04 MST"],
  ["RFC822Z", "02 Jan 06 15:04 -0700"],
  ["RFC850", "Monday, 02-Jan-06 15:04:05 MST"],
  ["RFC1123", "Mon, 02 Jan 2006 15:04:05 MST"],
  ["RFC1123Z", "Mon, 02 Jan 2006 15:04:05 -0700"],
  ["RFC3339", "2006-01-02T15:04:05Z07:00"],
  ["RFC3339Nano", "2006-01-02T15:04:05.999999999Z07:00"],
]);

const PART =
  /(January|Jan(?![a-z])|Monday|Mon(?![a-z])|MST|2006|002|__2|_2(?!006)|0[1-6]|15|[1-5]|PM|pm|[-Z]07(?::?00){0,2}|[.,](?:0+|9+)(?!\d))/;
const ABBREVIATION =
  /^(UTC|ChST|MeST|GMT([+-]0*(2[0-3]|1?\d)(?!\d))?|[+-]0*(2[0-3]|1?\d)(?!\d)|([A-Z]{3,4}T|WITA|[A-Z]{3})(?![A-Z]))/;
const DAY_MS = 86_400_000;

/** Literal text at the even places, and parts at the odd ones. */
function partsOf(layout: string): string[] {
  spend(16 * layout.length);
  return (NAMED_LAYOUTS.get(layout) ?? layout).split(PART);
}

const two = (value: number): string => String(value).padStart(2, "0");
const isFraction = (part: string | undefined): boolean => /^[.,]/.test(part ?? "");

function offsetText(part: string, seconds: number): string {
  if (seconds === 0 && part.startsWith("Z")) return "Z";
  const minutes = Math.trunc(Math.abs(seconds) / 60);
  const fields = [minutes % 60, Math.abs(seconds) % 60];
  const rest = part.slice(3).replace(/00/g, () => two(fields.shift() as number));
  return `${seconds <= -60 ? "-" : "+"}${two(Math.trunc(minutes / 60))}${rest}`;
}

function fractionText(part: string, nanoseconds: number): string {
  const text =
    part.charAt(0) +
    String(nanoseconds)
      .padStart(9, "0")
      .slice(0, part.length - 1);
  return part.endsWith("9") ? text.replace(/[.,]?0*$/, "") : text;
}

/** Node does not have the abbreviations of the time zone database. */
function abbreviationOf({ zone }: Moment): string {
  if (zone && zone !== "UTC") throw new Error("MST in a layout is supported only for UTC");
  return "UTC";
}

export function formatMoment(moment: Moment, layout: string): string {
  const [[year, month, day], [hour, minute, second]] = [dateOf(moment), clockOf(moment)];
  const [monthName = "", weekday = ""] = [MONTHS[month - 1], WEEKDAYS[moment.wall.getUTCDay()]];
  const numbers = [month, day, hour % 12 || 12, minute, second, year % 100];
  const dayOfYear = 1 + Math.floor((moment.wall.getTime() - Date.UTC(year, 0)) / DAY_MS);
  const texts: Record<string, string> = {
    January: monthName,
    Jan: monthName.slice(0, 3),
    Monday: weekday,
    Mon: weekday.slice(0, 3),
    2006: String(year),
    "002": String(dayOfYear).padStart(3, "0"),
    __2: String(dayOfYear).padStart(3),
    15: two(hour),
    _2: String(day).padStart(2),
    PM: hour < 12 ? "AM" : "PM",
    pm: hour < 12 ? "am" : "pm",
  };
  const write = (part: string): string => {
    if (part === "MST") return abbreviationOf(moment);
    if (isFraction(part)) return fractionText(part, moment.nanoseconds);
    if (/^[-Z]/.test(part)) return offsetText(part, moment.offsetSeconds);
    return texts[part] ?? String(numbers[Number(part) - 1]).padStart(part.length, "0");
  };
  return partsOf(layout)
    .map((part, place) => (place % 2 ? write(part) : part))
    .join("");
}

const nameIn = (names: string[], length?: number): RegExp =>
  new RegExp(`^(${names.map((name) => name.slice(0, length)).join("|")})`, "i");

function patternOf(part: string): RegExp {
  if (isFraction(part)) return part.endsWith("9") ? /^([.,]\d+)?/ : new RegExp(`^[.,]\\d{${part.length - 1}}`);
  if (part === "MST") return ABBREVIATION;
  if (/^[-Z]/.test(part)) {
    return new RegExp(`^(${part.startsWith("Z") ? "Z|" : ""}[+-]\\d\\d${part.slice(3).replaceAll("00", "\\d\\d")})`);
  }
  if (part.startsWith("Jan")) return nameIn(MONTHS, part === "Jan" ? 3 : undefined);
  if (part.startsWith("Mon")) return nameIn(WEEKDAYS, part === "Mon" ? 3 : undefined);
  const others: Record<string, RegExp> = {
    2006: /^\d{4}/,
    "06": /^[\d+-]\d/,
    "002": /^\d{3}/,
    __2: /^ {0,2}\d{1,3}/,
    _2: /^ ?\d\d?/,
    PM: /^[AP]M/,
    pm: /^[ap]m/,
  };
  return others[part] ?? (part.startsWith("0") ? /^\d\d/ : /^\d\d?/);
}

export function parseMoment(layout: string, text: string): Moment {
  const mismatch = (): never => {
    throw new Error("the text is not a time in that layout");
  };
  let rest = text;
  const take = (pattern: RegExp): string => {
    spend(64);
    const found = pattern.exec(rest)?.[0] ?? mismatch();
    rest = rest.slice(found.length);
    return found;
  };
  const within = (found: string, least: number, most: number): number =>
    Number(found) >= least && Number(found) <= most ? Number(found) : mismatch();
  let [year, hour, minute, second, offsetSeconds, fraction, half, isUtc] = [0, 0, 0, 0, 0, "", "", false];
  let [month, day, dayOfYear]: (number | undefined)[] = [];
  const parts = partsOf(layout);
  for (const [place, part] of parts.entries()) {
    if (place % 2 === 0) {
      take(new RegExp(`^${part.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replace(/ +/g, "(?: +|$$)")}`));
      continue;
    }
    const found = take(patternOf(part));
    // Go reads an abbreviation by the machine's own zone, and any that it does not find there as UTC.
    if (part === "MST" || found === "Z") isUtc ||= found === "UTC" || found === "Z";
    else if (isFraction(part)) fraction = found || fraction;
    else if (part === "002" || part === "__2") dayOfYear = within(found, 1, 366);
    else if (/^[-Z]/.test(part)) {
      const [hours = "0", minutes = "0", seconds = "0"] = found.match(/\d\d/g) ?? [];
      offsetSeconds =
        (found.startsWith("-") ? -1 : 1) *
        (within(hours, 0, 24) * 3600 + within(minutes, 0, 60) * 60 + within(seconds, 0, 60));
    } else if (part.startsWith("Jan")) month = 1 + MONTHS.findIndex((name) => nameIn([name], 3).test(found));
    else if (/^pm$/i.test(part)) half = found.toUpperCase();
    else if (part === "2006") year = Number(found);
    else if (part === "06") year = Number(found) + (Number(found) >= 69 ? 1900 : 2000);
    else if (part === "15") hour = within(found, 0, 23);
    else if (part.endsWith("1")) month = within(found, 1, 12);
    else if (part.endsWith("2")) day = Number(found);
    else if (part.endsWith("3")) hour = within(found, 0, 12);
    else if (part.endsWith("4")) minute = within(found, 0, 59);
    else if (part.endsWith("5")) {
      second = within(found, 0, 59);
      // Go takes a fraction after the seconds even where the layout has none.
      if (!isFraction(parts[place + 2])) fraction = take(/^([.,]\d+)?/);
    }
  }
  if (half === "PM" && hour < 12) hour += 12;
  if (half === "AM" && hour === 12) hour = 0;
  const wall = new Date(0);
  if (dayOfYear === undefined) wall.setUTCFullYear(year, (month ?? 1) - 1, day ?? 1);
  else wall.setUTCFullYear(year, 0, dayOfYear);
  const reached = [wall.getUTCFullYear(), wall.getUTCMonth() + 1, wall.getUTCDate()];
  if (rest !== "" || [year, month, day].some((given, at) => given !== undefined && given !== reached[at])) mismatch();
  wall.setUTCHours(hour, minute, second);
  return { wall, nanoseconds: Number(fraction.slice(1, 10).padEnd(9, "0")), offsetSeconds: isUtc ? 0 : offsetSeconds };
}
