import { parseTime } from "../../../src/model/time.js";

export type DateOrder = "dmy" | "mdy";

const LANGUAGES = ["en", "de", "fr", "it", "es", "nl"];
/** A later short year may be of the last century, and a denial must not start a hundred years late. */
export const LAST_SHORT_YEAR = 69;
const YEAR = String.raw`(?<year>\d{4}|\d\d)`;
const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/;
const YEAR_LAST = new RegExp(String.raw`^(?<first>\d\d?)(?<mark>[-/.]) ?(?<second>\d\d?)\k<mark> ?${YEAR}$`);
const DAY_THEN_MONTH = new RegExp(String.raw`^(?<day>\d\d?)\.?[- ](?<month>\p{L}{3,})\.?[- ]${YEAR}$`, "u");
const MONTH_THEN_DAY = new RegExp(String.raw`^(?<month>\p{L}{3,})\.? (?<day>\d\d?),? ${YEAR}$`, "u");
const CLOCK = /(?:T|,? )(\d\d?):(\d\d)(?::(\d\d)(\.\d+)?)?(?: ?([AP])M| Uhr)?(?: ?(Z|UTC|[+-]\d\d:\d\d))?$/i;

let monthNames: string[][] | undefined;

/** The number of the one month whose name starts so, in any of the languages. */
function monthNamed(start: string): string | undefined {
  monthNames ??= Array.from({ length: 12 }, (_, month) =>
    LANGUAGES.map((language) => new Date(2000, month, 15).toLocaleString(language, { month: "long" }).toLowerCase()),
  );
  const fits = (names: string[]): boolean => names.some((name) => name.startsWith(start.toLowerCase()));
  return monthNames.filter(fits).length === 1 ? String(monthNames.findIndex(fits) + 1) : undefined;
}

function isoDate(year = "", month = "", day = ""): string[] {
  const date = `${year.padStart(4, "20")}-${month.padStart(2, "0")}-${day.padStart(2, "0")}`;
  return parseTime(date) === undefined ? [] : [date];
}

export interface WrittenDate {
  /** Each date that it can mean, as `YYYY-MM-DD`. None for text that is not a date. */
  dates: string[];
  /** The year as written, if it has two digits. `dates` put it in this century. */
  shortYear?: string;
  /** It has dots, which say that the day is first, and yet it cannot be. */
  isAgainstCustom?: boolean;
}

export function datesMeant(text: string, order: DateOrder | undefined): WrittenDate {
  const yearFirst = YEAR_FIRST.exec(text);
  if (yearFirst) return { dates: isoDate(yearFirst[1], yearFirst[3], yearFirst[4]) };
  const parts = (YEAR_LAST.exec(text) ?? DAY_THEN_MONTH.exec(text) ?? MONTH_THEN_DAY.exec(text))?.groups;
  if (!parts) return { dates: [] };
  const { year, month, day, first, mark, second } = parts;
  const shortYear = year?.length === 2 ? year : undefined;
  if (month) return { dates: isoDate(year, monthNamed(month), day), shortYear };
  const inOrder = { dmy: isoDate(year, second, first), mdy: isoDate(year, first, second) };
  if (order && order in inOrder) return { dates: inOrder[order], shortYear };
  if (mark === "." && inOrder.dmy.length > 0) return { dates: inOrder.dmy, shortYear };
  return { dates: [...new Set([...inOrder.dmy, ...inOrder.mdy])], shortYear, isAgainstCustom: mark === "." };
}

/** Parts a text into what should be a date, a time of day as `HH:MM:SS`, and an offset as `Z` or `+01:00`. */
export function splitClock(text: string): { day: string; clock?: string; offset?: string } {
  const match = CLOCK.exec(text);
  if (!match) return { day: text };
  const [, hours, minutes, seconds = "00", fraction = "", half, offset] = match;
  const hour = half ? (Number(hours) % 12) + (half.toUpperCase() === "P" ? 12 : 0) : Number(hours);
  if (Number(hours) > (half ? 12 : 23) || Number(minutes) > 59 || Number(seconds) > 59) return { day: text };
  const clock = `${String(hour).padStart(2, "0")}:${minutes}:${seconds}${Number(fraction) > 0 ? fraction : ""}`;
  return { day: text.slice(0, match.index), clock, offset: offset?.replace(/^(z|utc)$/i, "Z") };
}
