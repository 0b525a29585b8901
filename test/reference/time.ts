const DATE = /(\d{4}-\d\d-\d\d)/.source;
const CLOCK = /((?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d)(?:\.(\d+))?/.source;
const OFFSET = /(Z|[+-](?:[01]\d|2[0-3]):[0-5]\d)/.source;
const TIME = new RegExp(`^${DATE}(?:T${CLOCK}${OFFSET})?$`);

/** Milliseconds since the epoch, or NaN when the text is neither RFC 3339 with an offset nor a date. */
export function millisecondsOf(text: string): number {
  const [, date, clock = "00:00:00", fraction = "", offset = "Z"] = TIME.exec(text.toUpperCase()) ?? [];
  // Date rolls 30 February over into March, so the day must survive a round trip.
  if (date === undefined || new Date(date).toJSON()?.slice(0, 10) !== date) return Number.NaN;
  return Date.parse(`${date}T${clock}.${fraction.padEnd(3, "0").slice(0, 3)}${offset}`);
}
