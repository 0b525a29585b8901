const MAX_ZONES = 1000;
const NS_PER_SECOND = 1_000_000_000n;
const CLOCK_LIMIT = 2n ** 63n;

/** A time as the clocks of one zone show it. */
export interface Moment {
  /** Its UTC fields are the local date and time, to the second. */
  wall: Date;
  nanoseconds: number;
  offsetSeconds: number;
}

const offsetFormats = new Map<string, Intl.DateTimeFormat>();

function offsetFormatOf(zone: string): Intl.DateTimeFormat {
  try {
    // Newer versions of Node take "+01:00" for a zone. OPA does not.
    if (!/^[A-Z]/.test(zone)) throw new RangeError();
    return new Intl.DateTimeFormat("en-US", { timeZone: zone, timeZoneName: "longOffset", year: "numeric" });
  } catch {
    throw new Error("the time zone is unknown; use a name such as Europe/Berlin");
  }
}

export function offsetSecondsAt(epochMs: number, zone: string): number {
  if (zone === "" || zone === "UTC") return 0;
  const format = offsetFormats.get(zone) ?? offsetFormatOf(zone);
  if (offsetFormats.size < MAX_ZONES) offsetFormats.set(zone, format);
  const [, sign, hours = 0, minutes = 0, seconds = 0] =
    /([+-])(\d+):(\d+)(?::(\d+))?$/.exec(format.format(epochMs)) ?? [];
  return (sign === "-" ? -1 : 1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}

/** Numbers cross to the host as doubles. Their shortest decimal form is still exact to the microsecond. */
export function momentOf(ns: unknown, zone: string): Moment {
  if (!Number.isInteger(ns) || Math.abs(ns as number) >= CLOCK_LIMIT) {
    throw new Error("a time must be a whole number of nanoseconds, between the years 1678 and 2261");
  }
  const exact = BigInt(String(ns));
  const nanoseconds = ((exact % NS_PER_SECOND) + NS_PER_SECOND) % NS_PER_SECOND;
  const epochMs = Number((exact - nanoseconds) / 1_000_000n);
  const offsetSeconds = offsetSecondsAt(epochMs, zone);
  return { wall: new Date(epochMs + offsetSeconds * 1000), nanoseconds: Number(nanoseconds), offsetSeconds };
}

export function withinClock(ns: bigint): number {
  if (ns >= CLOCK_LIMIT || ns < -CLOCK_LIMIT) throw new Error("the result is out of range");
  return Number(ns);
}

export function nanosecondsOf({ wall, nanoseconds, offsetSeconds }: Moment): number {
  return withinClock(BigInt(wall.getTime() / 1000 - offsetSeconds) * NS_PER_SECOND + BigInt(nanoseconds));
}

export function dateOf({ wall }: Moment): [year: number, month: number, day: number] {
  return [wall.getUTCFullYear(), wall.getUTCMonth() + 1, wall.getUTCDate()];
}

export function clockOf({ wall }: Moment): [hour: number, minute: number, second: number] {
  return [wall.getUTCHours(), wall.getUTCMinutes(), wall.getUTCSeconds()];
}
