// A review in words, for its files and for the console. Nothing here needs Node.
import { isLocked } from "../../authorizer/search/holdings.js";
import { parseTime } from "../../model/time.js";
import type { ReviewItem, ReviewScope } from "./review-schemas.js";

export const LEFT_OUT_OF_REVIEW = [
  "Users of other parties, also those below this one or with a power of attorney from it.",
  "Grants that have ended or not yet begun.",
  "Four eyes on single objects.",
  "The deployment's own restrictions.",
];
export const REVIEW_LEAVES_OUT = LEFT_OUT_OF_REVIEW.join(" ");

/** In UTC, to the minute, and to the second where it has any. */
export function timeInWords(time: string): string {
  const timeMs = parseTime(time);
  return timeMs === undefined
    ? time
    : `${new Date(timeMs).toISOString().slice(0, 19).replace("T", " ").replace(/:00$/, "")} UTC`;
}

/** The first moment at which something no longer counts. Midnight is told as the day that it ends. */
export function endInWords(time: string): string {
  const timeMs = parseTime(time);
  if (timeMs === undefined || timeMs % 86_400_000 !== 0) return timeInWords(time);
  return `the end of ${new Date(timeMs - 1).toISOString().slice(0, 10)} UTC`;
}

export function viaInWords({ via }: ReviewItem): string {
  return via.map((way) => way.replace(/^role:/, "role ").replace(/^direct$/, "a direct grant")).join(", ");
}

/** `time` is that of the review. */
export function effectInWords({ privilege, effective, lockedFrom }: ReviewItem, time: string): string {
  if (isLocked({ lockedFrom }, parseTime(time) as number)) return "No: the user is locked";
  if (privilege === null) return "Holds no privilege";
  return effective ? "Yes" : "No: the party lacks it";
}

/** With `inSight`, a longer list ends in a count. */
export function scopeInWords(scope: ReviewScope, inSight = Number.POSITIVE_INFINITY): string {
  const { type, owners, include, exclude, withheld } = scope;
  const list = (ids: string[]): string =>
    ids.slice(0, inSight).join(", ") + (ids.length > inSight ? ` and ${ids.length - inSight} more` : "");
  const reached = [
    owners.length > 0 && (type === "party" ? list(owners) : `all owned by ${list(owners)}`),
    include.length > 0 && list(include),
  ].filter(Boolean);
  return [
    `${type.replaceAll("_", " ")}: ${reached.join("; also ") || (withheld ? "none that you may see" : "none")}`,
    exclude.length > 0 && `except ${list(exclude)}`,
    withheld && "objects that you may not see are left out",
  ]
    .filter(Boolean)
    .join("; ");
}
