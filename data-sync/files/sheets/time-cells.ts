import { parseTime } from "../../../src/model/time.js";
import { type DateOrder, datesMeant, LAST_SHORT_YEAR, splitClock } from "./dates.js";
import { type Cell, quote, type Reading, textOf } from "./sheet.js";
import type { TimeZone } from "./time-zone.js";

/** What the person who runs the command knows about the dates, and the file does not say. */
export interface DateCustoms {
  order?: DateOrder;
  zone?: TimeZone;
}

const MIDNIGHT = "00:00:00";
const MAX_LENGTH = 100;
const ZONE_ADVICE = "give --time-zone, such as Europe/Berlin, or write a time with an offset";

function inZone(local: string, zone: TimeZone): Reading {
  const [moment, other] = zone.momentsOf(local);
  if (moment !== undefined && other === undefined) return { value: moment };
  const cause = moment === undefined ? "skip" : "pass twice through";
  return {
    fault: `the clocks in ${zone.name} ${cause} ${local}; write a time with an offset, such as ${other ?? `${local}Z`}`,
  };
}

/** A workbook's own date, which is given as if it were in UTC. */
function dateCell(text: string, showsTime: boolean | undefined, zone: TimeZone | undefined): Reading {
  const { day, clock } = splitClock(text);
  if (zone && (clock || showsTime)) return inZone(`${day}T${clock ?? MIDNIGHT}`, zone);
  if (!clock) return { value: text };
  const message = `the cell has no time zone, so ${day} ${clock} is taken as UTC; ${ZONE_ADVICE}`;
  return { value: text, doubt: { code: "time_without_zone", message } };
}

function typedTime(text: string, { order, zone }: DateCustoms): Reading {
  const { day, clock, offset } = splitClock(text.replace(/\s+/g, " "));
  const { dates, shortYear, isAgainstCustom } = datesMeant(day, order);
  const [date, other] = dates;
  // The model's own check words the refusal.
  if (date === undefined) return { value: text };
  if (shortYear !== undefined && (!order || Number(shortYear) > LAST_SHORT_YEAR)) {
    const flag = Number(shortYear) > LAST_SHORT_YEAR ? "" : ", or give --date-order dmy or mdy";
    return { fault: `${quote(text)} has a two-digit year; write all four digits${flag}` };
  }
  if (other !== undefined) {
    return { fault: `${quote(text)} may be ${date} or ${other}; write it that way, or give --date-order dmy or mdy` };
  }
  const reading = withClock(date, clock, offset, zone) ?? { fault: `${quote(text)} has no time zone; ${ZONE_ADVICE}` };
  if (!isAgainstCustom || "fault" in reading) return reading;
  const message = `${quote(text)} can only be ${date}, but other dates with dots are read with the day first; write it that way, or give --date-order mdy`;
  return { ...reading, doubt: { code: "month_before_day", message } };
}

function withClock(date: string, clock?: string, offset?: string, zone?: TimeZone): Reading | undefined {
  if (clock === undefined) return { value: date };
  if (offset !== undefined) return { value: `${date}T${clock}${offset}` };
  if (zone) return inZone(`${date}T${clock}`, zone);
  // Spreadsheets add this to a date when they save it.
  return clock === MIDNIGHT ? { value: date } : undefined;
}

/** A date or a time in the model's own form. A date without a time of day stays a date, whatever the zone. */
export function readTimeCell(cell: Cell, customs: DateCustoms): Reading {
  const text = textOf(cell);
  if (typeof cell === "object" && cell.type === "date") return dateCell(text, cell.showsTime, customs.zone);
  return text.length > MAX_LENGTH || parseTime(text) !== undefined ? { value: text } : typedTime(text, customs);
}
