// `regex.globs_match`: whether two patterns have a text in common. OPA's search misses some that do, such as "a*" and "",
// so this makes the same moves in the same order rather than solve the problem.
import { spend } from "../budget.js";
import { validTextOf } from "../values/utf8.js";
import type { Value } from "../values/value.js";
import { fail, string } from "./operands.js";

type Range = [low: number, high: number];

/** A character, a set or a dot, and the `+` or `*` after it, if any. */
interface Step {
  /** Undefined for a dot. */
  ranges: Range[] | undefined;
  isSet: boolean;
  repeat: string;
}

const invalid = (): never => fail("the pattern is not valid");

function rangesOf(atom: string): Range[] | undefined {
  const codeOf = (written: string): number => written.codePointAt(written[0] === "\\" ? 1 : 0) as number;
  if (atom[0] !== "[") return atom === "." ? undefined : [[codeOf(atom), codeOf(atom)]];
  const listed = Array.from(
    atom.slice(1, -1).matchAll(/(\\.|[^-])(?:-(\\.|[^-]))?|-/gsu),
    ([, low, high = low]): Range =>
      low && high && codeOf(low) <= codeOf(high) ? [codeOf(low), codeOf(high)] : invalid(),
  );
  const joined: Range[] = [];
  for (const range of listed.sort(([one], [other]) => one - other)) {
    const before = joined.at(-1);
    if (before && range[0] <= before[1] + 1) before[1] = Math.max(before[1], range[1]);
    else joined.push(range);
  }
  return joined;
}

function stepsOf(pattern: Value): Step[] {
  const steps: Step[] = [];
  for (const [, atom = invalid(), repeat = ""] of validTextOf(string(pattern)).matchAll(
    /(\[(?:\\.|[^\\\]])*\]|\\.|[^[\]\\+*])([+*]?)|./gsu,
  )) {
    spend(8);
    const [step, before] = [{ ranges: rangesOf(atom), isSet: atom[0] === "[", repeat }, steps.at(-1)];
    const goesOn =
      repeat && before?.repeat && before.isSet === step.isSet && String(before.ranges) === String(step.ranges);
    if (!goesOn) steps.push(step);
    else if (repeat === "+") before.repeat = "+";
  }
  return steps;
}

function share({ ranges: ones }: Step, { ranges: others }: Step): boolean {
  spend(1 + (ones?.length ?? 0) * (others?.length ?? 0));
  return !ones || !others || ones.some(([low, high]) => others.some(([from, to]) => low <= to && from <= high));
}

/** The first of `repeating` takes steps of the other, until the rest of both overlap. */
function absorbs([repeated, ...rest]: Step[], other: Step[]): boolean {
  for (const [at, step] of other.entries()) {
    if (rest[0] && share(step, rest[0]) && overlap(rest, other.slice(at))) return true;
    if (!share(step, repeated as Step)) return false;
  }
  return rest.length === 0;
}

function overlap(one: Step[], other: Step[]): boolean {
  spend(one.length + other.length);
  for (let at = 0; at < one.length && at < other.length; at++) {
    const [a, b] = [one[at] as Step, other[at] as Step];
    if (a.repeat || b.repeat) {
      const [repeating, second] = a.repeat ? [one.slice(at), other.slice(at)] : [other.slice(at), one.slice(at)];
      if ((a.repeat || b.repeat) === "*") return absorbs(repeating, second);
      if (!share(a, b)) return false;
      return (
        absorbs(repeating, second.slice(1)) || (Boolean(a.repeat && b.repeat) && overlap(repeating.slice(1), second))
      );
    }
    if (!share(a, b)) return false;
  }
  return one.length === other.length;
}

export function globsMatch(onePattern: Value, otherPattern: Value): boolean {
  const [one, other] = [stepsOf(onePattern), stepsOf(otherPattern)];
  const arePlain = (at: number): boolean => one.at(at)?.repeat === "" && other.at(at)?.repeat === "";
  // The plain steps at both ends are compared first, and all but the innermost of them are then dropped.
  let [head, tail] = [0, 0];
  for (; arePlain(head); head++) if (!share(one[head] as Step, other[head] as Step)) return false;
  head = Math.max(0, head - 1);
  for (; head + tail < Math.min(one.length, other.length) && arePlain(-1 - tail); tail++) {
    if (!share(one.at(-1 - tail) as Step, other.at(-1 - tail) as Step)) return false;
  }
  tail = Math.max(0, tail - 1);
  return overlap(one.slice(head, one.length - tail), other.slice(head, other.length - tail));
}
