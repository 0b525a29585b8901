// Whether a deployment's Rego may tell two objects of one type apart. Filters rest on that, so in doubt it may.
import type { ResourceReads } from "../policy.js";

/** A part of the syntax tree that `opa parse` prints. */
interface Term {
  type?: string;
  value?: unknown;
}

export interface ParsedImports {
  imports?: { path: Term; alias?: string }[];
}

type Module = ParsedImports & { rules?: unknown };

/** A step is undefined where it is not a constant. */
type Path = (string | undefined)[];

const pathsOf = (...names: string[]): string[][] => names.map((name) => name.split("."));

/** Besides these, only a deployment's own packages and data, and the model, say nothing of the object asked about. */
const SAME_FOR_ONE_TYPE = pathsOf(
  ...["subject", "action", "context", "resource.type"].map((rest) => `input.${rest}`),
  ...["clock", "restrictions", "attributes.user", "attributes.party"].map((rest) => `data.partyscope.${rest}`),
  ...["user", "party", "privilege"].map((rule) => `data.partyscope.request.${rule}`),
);
const SAME_FOR_ONE_OWNER = [
  ...SAME_FOR_ONE_TYPE,
  ...pathsOf("data.partyscope.attributes.owner", "data.partyscope.request.owner"),
];

function isBeyond(safe: string[][], path: Path): boolean {
  const [root, top] = path;
  if (root === "data" && top !== undefined && top !== "partyscope") return false;
  return !safe.some((steps) => steps.every((step, index) => path[index] === step));
}

const stepsOf = (terms: Term[]): Path =>
  terms.map(({ type, value }) => (type === "string" ? String(value) : undefined));
const partsOf = (term: Term): Term[] => (term.type === "ref" ? (term.value as Term[]) : [term]);

/** It looks at every rule, called or not, and takes a local variable that hides an import for the import. */
function readsBeyond(safe: string[][], { imports = [], rules }: Module): boolean {
  const roots = new Map<unknown, Path>(["input", "data"].map((name) => [name, [name]]));
  for (const { path, alias } of imports) {
    const [head, ...rest] = partsOf(path);
    const steps = [String(head?.value), ...stepsOf(rest)];
    if (head?.value === "input" || head?.value === "data") roots.set(alias ?? steps.at(-1), steps);
  }

  function reads(node: unknown): boolean {
    if (typeof node !== "object" || node === null) return false;
    const [head, ...rest] = partsOf(node);
    if (head?.type !== "var") return Object.values(node).some(reads);
    const root = roots.get(head.value);
    return (root !== undefined && isBeyond(safe, [...root, ...stepsOf(rest)])) || rest.some(reads);
  }
  return reads(rules);
}

/** Give it all of the deployment's modules, since one may call another. */
export function resourceReadsOf(modules: Module[]): ResourceReads {
  const exceeds = (safe: string[][]): boolean => modules.some((module) => readsBeyond(safe, module));
  return exceeds(SAME_FOR_ONE_OWNER) ? "object" : exceeds(SAME_FOR_ONE_TYPE) ? "owner" : "type";
}
