// Finds the places where a rule may meet one of the few differences from OPA's interpreter. docs/policies.md lists them.

/** A part of the tree that `opa parse` prints. */
interface Node {
  type?: string;
  value?: unknown;
  location?: { row: number };
  [field: string]: unknown;
}

export interface ParsedRule extends Node {
  head: { ref: { value: unknown }[]; value?: Node; key?: Node };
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

function differenceOf({ name, operands: [first] }: Call): string | undefined {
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
  if (name === "sprintf" && /%[-+ \d.*[\]]*[#bpwxX]/.test(literalOf(first)?.replaceAll("%%", "") ?? "%p")) {
    return "sprintf faults on %p and %w, and on %b, %x or the flag # for a number with a fraction";
  }
  if (
    name === "strings.render_template" &&
    /\b(define|template|block|js|call|slice)\b/.test(literalOf(first) ?? "js")
  ) {
    return "strings.render_template faults on define, template, block, call, js and slice";
  }
  return undefined;
}

/** Whether OPA stops at the rule's first success, and may so leave out a call that fails. */
function skippedCall(rule: ParsedRule, isFirstOfItsName: boolean): Call | undefined {
  const { key, value } = rule.head;
  if (key || !["boolean", "string", "number", "null"].includes(value?.type ?? "")) return undefined;
  const loops = (node: Node): boolean => "symbols" in node || (node.type === "var" && /^\$\d/.test(String(node.value)));
  if (isFirstOfItsName && ![...nodesIn(rule.body)].some(loops)) return undefined;
  return callsIn(rule.body).find(
    ({ name, operands }) =>
      FAILS_ON_CONTENT.test(name) && !(/^(div|rem)$/.test(name) && operands[1]?.type === "number"),
  );
}

/** Each as `file:line: what`. */
export function differencesIn(file: string, rules: ParsedRule[]): string[] {
  const found: [row: number | undefined, what: string | undefined][] = [];
  const names = new Set<string>();
  for (const rule of rules.filter((each) => !each.default)) {
    const name = rule.head.ref.map(({ value }) => value).join(".");
    const skipped = skippedCall(rule, !names.has(name));
    names.add(name);
    if (skipped) {
      const what = `OPA stops at the first success of ${name}. A sidecar tries the rest too, and faults if ${skipped.name} fails there`;
      found.push([skipped.row, what]);
    }
    for (const call of callsIn(rule)) found.push([call.row, differenceOf(call)]);
    for (const node of nodesIn(rule)) {
      if (literalOf(node) === "Local")
        found.push([node.location?.row, '"Local" is a fault as a time zone. Name the zone']);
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
