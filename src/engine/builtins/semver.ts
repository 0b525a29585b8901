import { RegoNumber } from "../values/rego-number.js";
import { compare, type Value } from "../values/value.js";
import { type Builtins, fail, string } from "./operands.js";

const VERSION = /^v?(\d{1,19})\.(\d{1,19})\.(\d{1,19})(?:-([\dA-Za-z.-]+))?(?:\+([\dA-Za-z.-]+))?$/;
const MAX_PART = 2n ** 63n - 1n;

/** A value that Rego's order sorts as the version is: numbers come before strings, and an array before a longer one. */
function sortKeyOf(text: string): Value | undefined {
  const [, major, minor = "", patch = "", early, build] = VERSION.exec(text) ?? [];
  if (major === undefined) return undefined;
  const [core, labels] = [[major, minor, patch], early?.split(".") ?? []];
  if ([...core, ...labels].some((part) => /^(0\d+)?$/.test(part)) || build?.split(".").includes("")) return undefined;
  if (core.some((part) => BigInt(part) > MAX_PART)) return undefined;
  const partOf = (part: string): Value => {
    if (!/^\d+$/.test(part)) return part;
    return RegoNumber.of(part.length > 19 || BigInt(part) > MAX_PART ? MAX_PART : BigInt(part));
  };
  return [core.map(partOf), early === undefined, labels.map(partOf)];
}

const versionIn = (operand: Value): Value => sortKeyOf(string(operand)) ?? fail("the text is not a semantic version");

export const SEMVER: Builtins = {
  "semver.compare": (one, other) => RegoNumber.of(Math.sign(compare(versionIn(one), versionIn(other)))),
  "semver.is_valid": (text) => typeof text === "string" && sortKeyOf(text) !== undefined,
};
