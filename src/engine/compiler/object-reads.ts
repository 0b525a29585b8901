// Whether a deployment's Rego may tell two objects of one owner apart. If it cannot, a filter is exact under it.

/** A part of the syntax tree that `opa parse` prints. */
interface Term {
  type?: string;
  value?: unknown;
}

export interface ParsedImports {
  imports?: { path: Term; alias?: string }[];
}

/** A step is undefined where it is not a constant. */
type Path = (string | undefined)[];

/** Besides these, only a deployment's own packages and data, and the model, say nothing of the object asked about. */
const SAME_FOR_ONE_OWNER = [
  ...["subject", "action", "context", "resource.type"].map((rest) => `input.${rest}`),
  ...["clock", "restrictions"].map((name) => `data.partyscope.${name}`),
  ...["user", "party", "owner"].map((rule) => `data.partyscope.attributes.${rule}`),
  ...["user", "party", "owner", "privilege"].map((rule) => `data.partyscope.request.${rule}`),
].map((path) => path.split("."));

function mayBeObject(path: Path): boolean {
  const [root, top] = path;
  if (root === "data" && top !== undefined && top !== "partyscope") return false;
  return !SAME_FOR_ONE_OWNER.some((safe) => safe.every((step, index) => path[index] === step));
}

const stepsOf = (terms: Term[]): Path =>
  terms.map(({ type, value }) => (type === "string" ? String(value) : undefined));
const partsOf = (term: Term): Term[] => (term.type === "ref" ? (term.value as Term[]) : [term]);

/**
 * In doubt it may. It looks at every rule, called or not, and takes a local variable that hides an import for the
 * import. Ask about each of the deployment's modules, since one may call another.
 */
export function mayReadObject({ imports = [], rules }: ParsedImports & { rules?: unknown }): boolean {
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
    return (root !== undefined && mayBeObject([...root, ...stepsOf(rest)])) || rest.some(reads);
  }
  return reads(rules);
}
