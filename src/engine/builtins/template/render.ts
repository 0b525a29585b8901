// `strings.render_template`. OPA hands a template its numbers as strings, so only a template's own are numbers here.
import { checkMemory, spend } from "../../budget.js";
import { parseJson } from "../../values/parsing.js";
import { joined, regoText } from "../../values/printing.js";
import { RegoNumber } from "../../values/rego-number.js";
import { type Bytes, compare, entriesOf, RegoObject, typeNameOf, type Value } from "../../values/value.js";
import { ENCODINGS } from "../encodings.js";
import { type Builtin, fail, int, object, string } from "../operands.js";
import { sprintf } from "../sprintf.js";
import { type Part, type Pipeline, parseTemplate, type Term } from "./syntax.js";

/** Undefined is a key that is missing. */
type Found = Value | undefined;
type Scope = [name: string, value: Found][];

const unsuitable = (): never => fail("the template uses a value in a way that does not suit its type");
const isScalar = (value: Found): value is Bytes | RegoNumber | boolean =>
  typeof value === "string" || typeof value === "boolean" || value instanceof RegoNumber;

function printed(value: Found): Bytes {
  if (value === null || value === undefined) return "<nil>";
  if (Array.isArray(value)) return `[${joined(value, " ", printed)}]`;
  if (value instanceof RegoObject) return `map[${joined(value.entries, " ", (entry) => joined(entry, ":", printed))}]`;
  return sprintf("%v", [value]);
}

function isTrue(value: Found): boolean {
  if (value instanceof RegoNumber) return value.approximate !== 0;
  return Array.isArray(value) || value instanceof RegoObject ? entriesOf(value).length > 0 : Boolean(value);
}

function order(one: Found, other: Found): number {
  const kindOf = (value: Value): string =>
    typeNameOf(value) + (value instanceof RegoNumber && value.text.includes("."));
  return isScalar(one) && isScalar(other) && kindOf(one) === kindOf(other) ? compare(one, other) : unsuitable();
}

function isSame(one: Found, other: Found): boolean {
  return (one ?? null) === null || (other ?? null) === null
    ? (one ?? null) === (other ?? null)
    : order(one, other) === 0;
}

function itemOf(value: Found, key: Found): Found {
  if (value instanceof RegoObject) return value.get(string(key ?? null)) ?? null;
  if (typeof value === "string") return RegoNumber.of((value[int(key ?? null)] ?? unsuitable()).charCodeAt(0));
  const item = Array.isArray(value) ? value[int(key ?? null)] : undefined;
  return item === undefined ? unsuitable() : item;
}

function lengthOf(value: Found): RegoNumber {
  if (typeof value === "string" || Array.isArray(value)) return RegoNumber.of(value.length);
  return value instanceof RegoObject ? RegoNumber.of(value.keys.length) : unsuitable();
}

const ordering =
  (holds: (order: number) => boolean) =>
  (one: Found, other: Found): boolean =>
    typeof one === "boolean" ? unsuitable() : holds(order(one, other));

/** One that names its operands takes just that many. `and` and `or` evaluate theirs lazily, and so are not here. */
const FUNCTIONS: Record<string, (...operands: Found[]) => Found> = {
  not: (value) => !isTrue(value),
  len: lengthOf,
  index: (...operands) => ((operands[0] ?? null) === null ? unsuitable() : operands.reduce(itemOf)),
  eq: (...[one, ...others]) => (others.length === 0 ? unsuitable() : others.some((other) => isSame(one, other))),
  ne: (one, other) => !isSame(one, other),
  lt: ordering((found) => found < 0),
  le: ordering((found) => found <= 0),
  gt: ordering((found) => found > 0),
  ge: ordering((found) => found >= 0),
  println: (...operands) => `${joined(operands, " ", printed)}\n`,
  printf: (...[format = null, ...operands]) =>
    sprintf(
      format,
      operands.map((each) => (typeof each === "string" || each instanceof RegoNumber ? each : unsuitable())),
    ),
  urlquery: (text) => (ENCODINGS["urlquery.encode"] as Builtin)(isScalar(text) ? printed(text) : unsuitable()),
};

function termValue(term: Term, dot: Found, scope: Scope): Found {
  if ("constant" in term) return term.constant;
  if ("name" in term) return commandValue([term], [], dot, scope);
  const { from, fields } = term;
  const start =
    typeof from === "string"
      ? from === "."
        ? dot
        : scope.findLast(([name]) => name === from)?.[1]
      : run(from, dot, scope);
  return fields.reduce<Found>((value, field) => {
    if (value === undefined) return undefined;
    return value instanceof RegoObject ? value.get(field) : unsuitable();
  }, start);
}

function commandValue([first, ...terms]: Term[], piped: Found[], dot: Found, scope: Scope): Found {
  spend(4 + scope.length);
  if (!first || !("name" in first)) return first && terms.length === 0 ? termValue(first, dot, scope) : unsuitable();
  const lazy = [...terms.map((term) => () => termValue(term, dot, scope)), ...piped.map((value) => () => value)];
  const apply = FUNCTIONS[first.name];
  if (apply)
    return apply.length > 0 && apply.length !== lazy.length ? unsuitable() : apply(...lazy.map((each) => each()));
  let value: Found = lazy.length === 0 ? unsuitable() : undefined;
  for (const operand of lazy) {
    value = operand();
    if (isTrue(value) === (first.name === "or")) break;
  }
  return value;
}

function bind({ variables, declares }: Pipeline, values: Found[], scope: Scope): void {
  for (const [at, name] of variables.entries()) {
    const value = values.at(at - variables.length);
    const earlier = declares ? undefined : scope.findLast(([other]) => other === name);
    if (earlier) earlier[1] = value;
    else scope.push([name, value]);
  }
}

function run(pipeline: Pipeline, dot: Found, scope: Scope): Found {
  let piped: Found[] = [];
  for (const command of pipeline.commands) piped = [commandValue(command, piped, dot, scope) ?? undefined];
  bind(pipeline, [piped[0], piped[0]], scope);
  return piped[0];
}

/** Returns the `break` or `continue` that ended it. */
function render(parts: Part[], dot: Found, scope: Scope, write: (text: Bytes) => void): string | undefined {
  for (const part of parts) {
    if (part.kind === "text") write(part.text);
    else if (!("pipeline" in part)) return part.kind;
    else if (part.kind === "print") {
      const value = run(part.pipeline, dot, scope);
      if (part.pipeline.variables.length === 0) write(value === undefined ? "<no value>" : printed(value));
    } else {
      const inner = [...scope];
      const value = run(part.pipeline, dot, inner);
      if (part.kind === "range" && isScalar(value)) unsuitable();
      if (part.kind === "range" && isTrue(value)) {
        for (const entry of entriesOf(value as Value)) {
          bind({ ...part.pipeline, declares: false }, entry, inner);
          if (render(part.body, entry[1], [...inner], write) === "break") break;
        }
        continue;
      }
      const next = part.kind === "with" && isTrue(value) ? value : dot;
      const jump = render(isTrue(value) ? part.body : part.otherwise, next, inner, write);
      if (jump) return jump;
    }
  }
  return undefined;
}

export function renderTemplate(template: Value, variables: Value): Bytes {
  // OPA reads the variables back from their Rego text, and so fails on what JSON cannot say, such as a set.
  const root = parseJson(regoText(object(variables)), { readNumber: (text) => text });
  let result = "";
  render(parseTemplate(string(template), ["and", "or", ...Object.keys(FUNCTIONS)]), root, [["$", root]], (text) => {
    spend(4);
    result += text;
    checkMemory(result.length);
  });
  return result.replaceAll("<no value>", "<undefined>");
}
