// Finds the places where a rule may meet one of the few differences from OPA's interpreter. docs/rego.md lists them.

/** A part of the tree that `opa parse` prints. */
interface Node {
  type?: string;
  value?: unknown;
  location?: { row: number };
  [field: string]: unknown;
}

export interface ParsedRule extends Node {
  head: { ref: { value: unknown }[]; value?: Node; key?: Node };
  body?: Node[];
  default?: boolean;
}

interface Call {
  name: string;
  operands: Node[];
  row: number | undefined;
}

/** From about here, building a literal takes longer than the rest of a decision does ten times over. */
const LARGE_LITERAL = 500;
/** These fail on a text's content, which no check of its type rules out. */
const FAILS_ON_CONTENT =
  /^(div|rem|to_number|net\.cidr_(?!is_valid).*|time\.parse_.*|json\.unmarshal|semver\.compare|.*\.decode.*)$/;
const CANNOT_FAIL = /^(eq|equal|assign|neq|[gl]te?|is_\w+|type_name|internal\.member_\d|print)$/;
const SCALARS = ["boolean", "string", "number", "null"];

function* nodesIn(part: unknown): Generator<Node> {
  if (typeof part !== "object" || part === null) return;
  if (!Array.isArray(part)) yield part as Node;
  for (const below of Object.values(part)) yield* nodesIn(below);
}

function callsIn(part: unknown): Call[] {
  return [...nodesIn(part)].flatMap((node) => {
    const terms = node.type === "call" ? node.value : node.terms;
    const [operator, ...operands] = Array.isArray(terms) ? (terms as Node[]) : [];
    if (operator?.type !== "ref") return [];
    const name = (operator.value as Node[]).map(({ value }) => value).join(".");
    return [{ name, operands, row: node.location?.row ?? operator.location?.row }];
  });
}

const literalOf = (node: Node | undefined): string | undefined =>
  node?.type === "string" ? String(node.value) : undefined;

function differenceOf({ name, operands: [first, second] }: Call): string | undefined {
  if (name === "time.format" && first?.type === "array") {
    const [, zone, layout] = first.value as Node[];
    const namesZone = layout && /MST|^(UnixDate|RFC822|RFC850|RFC1123)$/.test(literalOf(layout) ?? "MST");
    if (namesZone && !["", "UTC"].includes(literalOf(zone) ?? "?")) {
      return "time.format faults if its layout has MST, the abbreviation of a zone other than UTC";
    }
  }
  if (name === "time.parse_ns" && /MST|^(UnixDate|RFC822|RFC850|RFC1123)$/.test(literalOf(first) ?? "")) {
    return "time.parse_ns reads any zone's abbreviation as UTC, as OPA does only on a machine that is set to UTC";
  }
  if (name.startsWith("regex.") && /\\[pP]/.test(literalOf(name === "regex.replace" ? second : first) ?? "")) {
    return "a class such as \\pL also takes the characters that Unicode has added since version 15, and in OPA does not";
  }
  if (name === "sprintf" && /%[-+# \d.*[\]]*[pw]/.test(literalOf(first)?.replaceAll("%%", "") ?? "")) {
    return "sprintf faults on %p and %w for a number of over 64 bits";
  }
  if (
    name === "strings.render_template" &&
    /\b(define|template|block|call|html|js|print|printf|slice|nil)\b/.test(literalOf(first) ?? "js")
  ) {
    return "strings.render_template supports only a part of Go's templates, and faults on the rest";
  }
  return undefined;
}

const failsOnContent = ({ name, operands }: Call): boolean =>
  FAILS_ON_CONTENT.test(name) && !(/^(div|rem)$/.test(name) && operands[1]?.type === "number");

/** A call that OPA leaves out once the rule has succeeded, and that the compiled rule still makes. */
function callAfterSuccess(rule: ParsedRule, isFirstOfItsName: boolean): Call | undefined {
  const { key, value } = rule.head;
  if (key || !SCALARS.includes(value?.type ?? "")) return undefined;
  const nodes = [...nodesIn(rule.body)];
  const loops = nodes.some((node) => "symbols" in node || (node.type === "var" && /^\$\d/.test(String(node.value))));
  // See edits/early-exit.ts.
  const leavesItsLoops = ["boolean", "string"].includes(value?.type ?? "") && !nodes.some((node) => "with" in node);
  return isFirstOfItsName && (leavesItsLoops || !loops) ? undefined : callsIn(rule.body).find(failsOnContent);
}

/** A call that comes before a comparison of `input` with a constant, by which OPA may leave out the whole rule. */
function callBeforeIndexed({ body = [] }: ParsedRule): Call | undefined {
  const isInput = (node: Node): boolean => node.type === "ref" && (node.value as Node[])[0]?.value === "input";
  const indexed = body.findLastIndex((expression) => {
    const [call] = Array.isArray(expression.terms) && !expression.negated ? callsIn(expression) : [];
    if (!call || !["eq", "equal"].includes(call.name)) return false;
    return call.operands.some(isInput) && call.operands.some(({ type = "" }) => SCALARS.includes(type));
  });
  return callsIn(body.slice(0, Math.max(0, indexed))).find(({ name }) => !CANNOT_FAIL.test(name));
}

/** A call in a rule that builds a set or an object, which OPA may leave out when only one key is looked up. */
function callUnderOtherKey(rule: ParsedRule, lookedUp: Set<unknown>): Call | undefined {
  const { key, ref } = rule.head;
  return (key || ref.length > 1) && lookedUp.has(ref[0]?.value) ? callsIn(rule).find(failsOnContent) : undefined;
}

/** Each as `file:line: what`. */
export function differencesIn(file: string, rules: ParsedRule[]): string[] {
  const found: [row: number | undefined, what: string | undefined][] = [];
  const names = new Set<string>();
  const references = [...nodesIn(rules)].filter(({ type }) => type === "ref").map(({ value }) => value as Node[]);
  const lookedUp = new Set(references.filter((steps) => steps.length > 1).map(([first]) => first?.value));
  for (const rule of rules.filter((each) => !each.default)) {
    const name = rule.head.ref.map(({ value }) => value).join(".");
    const [late, early] = [callAfterSuccess(rule, !names.has(name)), callBeforeIndexed(rule)];
    names.add(name);
    found.push(
      [
        late?.row,
        late && `OPA stops at the first success of ${name}. A sidecar goes on, and faults if ${late.name} then fails`,
      ],
      [
        early?.row,
        early &&
          `a sidecar faults if ${early.name} fails, even where a later comparison of input is false. Put that first`,
      ],
    );
    const aside = callUnderOtherKey(rule, lookedUp);
    found.push([
      aside?.row,
      aside && `a sidecar works out every key of ${name}, and faults if ${aside.name} fails under any`,
    ]);
    const calls = callsIn(rule);
    const printing = calls.find((call) => /^(sprintf|json\.marshal.*)$/.test(call.name));
    if (printing && calls.some((call) => call.name === "to_number")) {
      found.push([
        printing.row,
        "what to_number reads from 1_000 or 0x1p4 is printed in plain digits, and in OPA as it was written",
      ]);
    }
    for (const call of calls) found.push([call.row, differenceOf(call)]);
    for (const node of nodesIn(rule)) {
      if (literalOf(node) === "Local")
        found.push([node.location?.row, '"Local" is a fault as a time zone. Name the zone']);
      if (/comprehension$/.test((node.terms as Node | undefined)?.type ?? "")) {
        found.push([
          node.location?.row,
          "a comprehension whose value is not used is not evaluated, so its errors are no faults",
        ]);
      }
      if (Array.isArray(node.value) && node.value.length >= LARGE_LITERAL) {
        found.push([
          node.location?.row,
          `these ${node.value.length} constants are built anew for each decision. Put them in a data.json`,
        ]);
      }
    }
  }
  return [...new Set(found.filter(([, what]) => what).map(([row, what]) => `${file}:${row}: ${what}`))];
}
