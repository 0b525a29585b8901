// A date field holds a day in UTC. A record holds the first moment that counts, or the first that does not.
import { parseTime } from "../../model/time.js";

const DAY_MS = 86_400_000;

const dayAt = (timeMs: number): string => new Date(timeMs).toISOString().slice(0, 10);

export function firstDayOf(start: string | undefined): string {
  const timeMs = parseTime(start ?? "");
  return timeMs === undefined ? "" : dayAt(timeMs);
}

export function lastDayOf(end: string | undefined): string {
  const timeMs = parseTime(end ?? "");
  return timeMs === undefined ? "" : dayAt(timeMs - 1);
}

export function startOfDay(day: string): string | undefined {
  return parseTime(day) === undefined ? undefined : `${day}T00:00:00Z`;
}

/** The moment after the day, so that the whole day is included. */
export function endOfDay(day: string): string | undefined {
  const timeMs = parseTime(day);
  return timeMs === undefined ? undefined : startOfDay(dayAt(timeMs + DAY_MS));
}
