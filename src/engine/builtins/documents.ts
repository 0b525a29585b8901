// The `json.*` builtins.
import { spend } from "../budget.js";
import { NotJson, parseJson } from "../values/parsing.js";
import { jsonText } from "../values/printing.js";
import { type Entry, entriesOf, equal, RegoObject, RegoSet, type Value } from "../values/value.js";
import { checkedNumber } from "./arithmetic.js";
import { array, type Builtins, fail, items, object, string, wrongType } from "./operands.js";

function pathOf(path: Value): Value[] {
  if (typeof path !== "string") return array(path);
  const steps = path === "" ? [] : path.replace(/^\/+/, "").split("/");
  spend(steps.length);
  return steps.map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
}

/** The value with only what the paths name, or with all but that. An array's index is named as a string. */
function select(value: Value, paths: Value[][], keep: boolean, depth = 0): Value {
  if (!(Array.isArray(value) || value instanceof RegoSet || value instanceof RegoObject)) return value;
  const entries = entriesOf(value).flatMap(([key, item], index): Entry[] => {
    const step = Array.isArray(value) ? String(index) : key;
    const below = paths.filter((path) => path.length > depth && equal(path[depth] as Value, step));
    if (below.length === 0) return keep ? [] : [[key, item]];
    if (below.some((path) => path.length === depth + 1)) return keep ? [[key, item]] : [];
    return [[key, select(item, below, keep, depth + 1)]];
  });
  if (value instanceof RegoObject) return new RegoObject(entries);
  const left = entries.map(([, item]) => item);
  return Array.isArray(value) ? left : new RegoSet(left);
}

function isValid(text: Value): boolean {
  try {
    return typeof text === "string" && parseJson(text) !== undefined;
  } catch (error) {
    if (error instanceof NotJson) return false;
    throw error;
  }
}

function marshalWithOptions(value: Value, operand: Value): string {
  const options = object(operand);
  if (!options.keys.every((key) => key === "pretty" || key === "indent" || key === "prefix")) {
    fail("the options are pretty, indent and prefix");
  }
  const option = (name: string, otherwise: Value): Value =>
    options.keys.includes(name) ? (options.get(name) as Value) : otherwise;
  const [indent, prefix] = [string(option("indent", "\t")), string(option("prefix", ""))];
  const pretty = option("pretty", options.keys.length > 0);
  if (typeof pretty !== "boolean") wrongType(pretty, "true or false");
  return pretty ? prefix + jsonText(value, indent, prefix) : jsonText(value);
}

export const DOCUMENTS: Builtins = {
  "json.marshal": (value) => jsonText(value),
  "json.marshal_with_options": marshalWithOptions,
  "json.unmarshal": (text) => parseJson(string(text), { readNumber: checkedNumber, endsAtNull: true }),
  "json.is_valid": isValid,
  "json.filter": (value, paths) => select(object(value), items(paths).map(pathOf), true),
  "json.remove": (value, paths) => select(object(value), items(paths).map(pathOf), false),
};
