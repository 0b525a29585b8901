import { parseTime } from "../../../src/model/time.js";

export type DateOrder = "dmy" | "mdy";

const MONTHS = "january february march april may june july august september october november december".split(" ");
/** What a spreadsheet adds to a date when it saves it as a date and a time. */
const MIDNIGHT = /[T ]+(0?0:00(:00(\.0+)?)?|12:00(:00)? ?AM)$/i;
const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/;
const YEAR_LAST = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4})$/;
const DAY_THEN_MONTH = /^(?<day>\d\d?)\.?[- ](?<month>[a-z]{3,})\.?[- ](?<year>\d{4})$/i;
const MONTH_THEN_DAY = /^(?<month>[a-z]{3,})\.? (?<day>\d\d?),? (?<year>\d{4})$/i;

function isoDate(year = "", month = "", day = ""): string | undefined {
  const date = `${year}-${month.padStart(2, "0")}-${day.padStart(2, "0")}`;
  return parseTime(date) === undefined ? undefined : date;
}

/** Each date that a cell can mean, as `YYYY-MM-DD`. None for text that is not a date, or that has a time of day. */
export function datesMeant(cell: string, order: DateOrder | undefined): string[] {
  const text = cell.replace(MIDNIGHT, "");
  const dates: (string | undefined)[] = [];
  const yearFirst = YEAR_FIRST.exec(text);
  if (yearFirst) dates.push(isoDate(yearFirst[1], yearFirst[3], yearFirst[4]));
  const yearLast = YEAR_LAST.exec(text);
  if (yearLast && order !== "mdy") dates.push(isoDate(yearLast[4], yearLast[3], yearLast[1]));
  if (yearLast && order !== "dmy") dates.push(isoDate(yearLast[4], yearLast[1], yearLast[3]));
  const { year, month, day } = (DAY_THEN_MONTH.exec(text) ?? MONTH_THEN_DAY.exec(text))?.groups ?? {};
  if (month)
    dates.push(isoDate(year, String(MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1), day));
  return [...new Set(dates)].filter((date) => date !== undefined);
}
