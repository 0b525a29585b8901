import type { Period } from "../document.js";
import { millisecondsOf } from "../time.js";
import type { Dice } from "./dice.js";

/** A midnight, so that a plain date can fall exactly on it. */
export const NOW = Date.parse("2030-06-15T00:00:00Z");

/** Ids that collide when used as object keys, read as numbers, joined, normalised, trimmed or badly escaped. */
export const AWKWARD_IDS = [
  ...["__proto__", "constructor", "toString", "party", "group", "null", "*"],
  ...["007", "7", "1", "0", "1.0"],
  ...["a", "A", " a", "a:b", "b/c", "a:b/c", "~1", "%2F"],
  ...['say "hi"', "it's", "back\\slash", "\\", '["a"]', "<b>&"],
  ...["Société Générale", "Société Générale".normalize("NFD"), "𝔅ank 🏦", "\uffee", "line\u2028break"],
];

export const OBJECT_TYPES = ["account", "__proto__", "a:b", "user", "1", "dépôt 🏦"];

const TIMES = [
  ...["2030-06-15", "2030-06-15T00:00:00Z", "2030-06-15T05:30:00+05:30", "2030-06-14T16:00:00.000-08:00"],
  ...["2030-06-14T23:59:59.999Z", "2030-06-15T01:59:59.999+02:00", "2030-06-14", "1969-12-31T23:59:59Z"],
  ...["2030-06-15T00:00:00.001Z", "2030-06-14T19:00:00.001-05:00", "2030-06-16", "2999-01-01"],
  "1970-01-01",
];

export function randomTime(dice: Dice): string {
  return dice.pick(TIMES);
}

export function randomPeriod(dice: Dice, probability: number): Period {
  if (!dice.chance(probability)) return {};
  const [one, other] = [randomTime(dice), randomTime(dice)];
  if (millisecondsOf(one) < millisecondsOf(other)) return { validFrom: one, expiresAt: other };
  return dice.chance(0.5) ? { validFrom: one } : { expiresAt: one };
}
