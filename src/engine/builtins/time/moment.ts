import { spend } from "../../budget.js";
import { ZONE_NAMES } from "./zone-names.js";

const NS_PER_SECOND = 1_000_000_000n;
const CLOCK_LIMIT = 2n ** 63n;

/** A time as the clocks of one zone show it. */
export interface Moment {
  /** Its UTC fields are the local date and time, to the second. */
  wall: Date;
  nanoseconds: number;
  offsetSeconds: number;
  zone?: string;
}

const offsetFormats = new Map<string, Intl.DateTimeFormat>();

function offsetFormatOf(zone: string): Intl.DateTimeFormat {
  try {
    const format = new Intl.DateTimeFormat("en-US", { timeZone: zone, timeZoneName: "longOffset", year: "numeric" });
    // A zone that is newer than the list has a name of the usual form, which Intl gives back unchanged.
    const isNew = /^(A\w+|Europe|Indian|Pacific)\//.test(zone) && format.resolvedOptions().timeZone === zone;
    if (!ZONE_NAMES.has(zone) && !isNew) throw new RangeError();
    return format;
  } catch {
    throw new Error("the time zone is unknown; use a name such as Europe/Berlin");
  }
}

export function offsetSecondsAt(epochMs: number, zone: string): number {
  if (zone === "" || zone === "UTC") return 0;
  const format = offsetFormats.get(zone) ?? offsetFormatOf(zone);
  offsetFormats.set(zone, format);
  spend(64);
  const [, sign, hours = 0, minutes = 0, seconds = 0] =
    /([+-])(\d+):(\d+)(?::(\d+))?$/.exec(format.format(epochMs)) ?? [];
  return (sign === "-" ? -1 : 1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}

export function momentOf(exact: bigint, zone: string): Moment {
  const nanoseconds = ((exact % NS_PER_SECOND) + NS_PER_SECOND) % NS_PER_SECOND;
  const epochMs = Number((exact - nanoseconds) / 1_000_000n);
  const offsetSeconds = offsetSecondsAt(epochMs, zone);
  return { wall: new Date(epochMs + offsetSeconds * 1000), nanoseconds: Number(nanoseconds), offsetSeconds, zone };
}

export function withinClock(ns: bigint): bigint {
  if (ns >= CLOCK_LIMIT || ns < -CLOCK_LIMIT) throw new Error("a time must be between the years 1678 and 2261");
  return ns;
}

export function nanosecondsOf({ wall, nanoseconds, offsetSeconds }: Moment): bigint {
  return withinClock(BigInt(wall.getTime() / 1000 - offsetSeconds) * NS_PER_SECOND + BigInt(nanoseconds));
}

export function dateOf({ wall }: Moment): [year: number, month: number, day: number] {
  return [wall.getUTCFullYear(), wall.getUTCMonth() + 1, wall.getUTCDate()];
}

export function clockOf({ wall }: Moment): [hour: number, minute: number, second: number] {
  return [wall.getUTCHours(), wall.getUTCMinutes(), wall.getUTCSeconds()];
}
