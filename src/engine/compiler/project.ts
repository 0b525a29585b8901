import { join } from "node:path";
import { hasCode, PartyscopeError } from "../../errors.js";
import { readArchive } from "../bundle/archive.js";
import { isDataFile, RESERVED_ROOTS, referenceDataOf } from "../bundle/reference-data.js";
import { ENTRYPOINTS } from "../policy.js";
import { type BuildOptions, buildBundle, compileFailure } from "./build.js";
import { differencesIn, type ParsedRule } from "./differences.js";
import { type Files, readFiles, readRego, withFolderOf, withoutTests } from "./files.js";
import { MODULES, regoOf } from "./modules.js";
import { type ParsedImports, resourceReadsOf } from "./object-reads.js";
import type { Opa } from "./opa.js";

/** Where a deployment's Rego lies beside the built-in, in a bundle and while it is compiled. */
const OWN = "deployment";
const RESTRICTIONS = "partyscope.restrictions";

/** The Rego that a command works on: the built-in policy with that of a folder, or a folder's alone. */
export interface Project {
  /** Tests included. */
  rego: Files;
  /** The part of `rego` that came from the folder. */
  own: Files;
  /** The folder's data files, by their paths in it. */
  data: Files;
  standalone: boolean;
  /** Puts the user's own paths back into something that OPA said. */
  withRealPaths(text: string): string;
}

type Ref = { type?: string; value: unknown }[];

interface ParsedModule extends ParsedImports {
  package: { path: Ref };
  rules?: ParsedRule[];
}

const dotted = (ref: Ref): string => ref.map(({ value }) => String(value)).join(".");
const isWithin = (name: string, prefix: string): boolean => `${name}.`.startsWith(`${prefix}.`);

function refuse(cause: string): never {
  throw new PartyscopeError("invalid_policy", `The policy is refused: ${cause}`);
}

export async function openProject(folder: string | undefined, standalone = false): Promise<Project> {
  if (standalone && folder === undefined) throw new PartyscopeError("bad_usage", "--standalone needs a folder");
  const own = folder === undefined ? {} : await readRego(folder, OWN);
  const rego = standalone ? own : { ...(await regoOf(MODULES.decision)), ...own };
  const data = folder === undefined ? {} : await readFiles(folder, isDataFile);
  const misplaced = Object.keys(data).find((name) => RESERVED_ROOTS.includes(name.split("/")[0] as string));
  if (misplaced)
    refuse(`${join(folder ?? "", misplaced)}: reference data may not lie under ${RESERVED_ROOTS.join(" or ")}`);
  const stagedPath = new RegExp(`(?<=^|[\\s(])(?:\\./|/)?${OWN}/`, "g");
  return {
    rego,
    own,
    data,
    standalone,
    withRealPaths: (text) => text.replace(stagedPath, () => join(folder ?? "", "./")),
  };
}

function faultOfModule({ package: { path }, rules = [] }: ParsedModule, standalone: boolean): string | undefined {
  const name = dotted(path.slice(1));
  if (isWithin(name, "model")) return "the package model would hide the stored data";
  if (!standalone && isWithin(name, "partyscope") && !isWithin(name, RESTRICTIONS)) {
    return (
      `the package ${name} would add to the built-in policy, and so could widen access. Restrictions go in ` +
      `${RESTRICTIONS}. To change the rule itself, start from \`partyscope policy eject\`, and use --standalone`
    );
  }
  for (const { head } of rules.filter((rule) => rule.head.ref[0]?.value === "deny")) {
    if (name !== RESTRICTIONS) return `only the deny rules of ${RESTRICTIONS} apply, and these are in ${name}`;
    if (head.value !== undefined || head.ref.length > 1) return 'write a restriction as: deny contains "CODE" if ...';
  }
  return undefined;
}

/** Whether the data has something at the path, as far as the path is made of constants. */
function leadsInto(data: unknown, [step, ...rest]: Ref): boolean {
  if (step?.type !== "string" && step?.type !== "number") return true;
  const key = String(step.value);
  return (
    typeof data === "object" && data !== null && Object.hasOwn(data, key) && leadsInto(Reflect.get(data, key), rest)
  );
}

/** A misspelt rule or key is undefined to Rego, and the restriction that reads it would never apply. */
function faultOfReads(reads: Ref[], data: object | undefined, standalone: boolean): string | undefined {
  const deny = `data.${RESTRICTIONS}.deny`;
  if (!standalone && reads.map(dotted).includes(deny)) return `no file has a deny rule in the package ${RESTRICTIONS}`;
  const unknown = reads
    .filter((ref) => !(data && leadsInto(data, ref.slice(1))))
    .map(dotted)
    .filter((ref) => isWithin(ref, "data") && !isWithin(ref, "data.model") && ref !== deny);
  return unknown.length === 0 ? undefined : `it reads what no rule or data file defines: ${unknown.join(", ")}`;
}

interface Findings {
  /** What it reads that no rule defines. */
  reads: Ref[];
  modules: ParsedModule[];
  warnings: string[];
}

/** Refuses Rego that would compile, but would widen access. */
async function checkRego(opa: Opa, { rego, own, standalone }: Project): Promise<Findings> {
  const names = Object.keys(withoutTests(own));
  if (names.length === 0) return { reads: [], modules: [], warnings: [] };
  return withFolderOf(withoutTests(rego), async (folder) => {
    const ask = async <T>(command: string, ...args: string[]): Promise<T> => {
      const output = await opa.run(command, ["--format=json", ...args], folder);
      if (output.status === 0) return JSON.parse(output.stdout);
      throw compileFailure(await opa.run("check", ["."], folder).then((check) => (check.status ? check : output)));
    };
    const warnings: string[] = [];
    const modules: ParsedModule[] = [];
    for (const name of names) {
      const module = await ask<ParsedModule>("parse", "--json-include=locations", name);
      const fault = faultOfModule(module, standalone);
      if (fault) refuse(`${name}: ${fault}`);
      warnings.push(...differencesIn(name, module.rules ?? []));
      modules.push(module);
    }
    const decision = `data.${ENTRYPOINTS.decision.replaceAll("/", ".")}`;
    // Of the whole package, since OPA 0.70 does not look into `else` branches.
    const { base, virtual } = await ask<{ base?: Ref[]; virtual?: Ref[] }>("deps", "--data=.", "data.partyscope");
    if (!virtual?.map(dotted).includes(decision))
      refuse(`it has no rule ${decision}. Start from \`partyscope policy eject\``);
    return { reads: base ?? [], modules, warnings };
  });
}

/** Checks a project and builds its bundle. What OPA objects to is reported with the user's own paths. */
export async function buildProject(
  opa: Opa,
  project: Project,
  signing: Pick<BuildOptions, "signingKey" | "signingScope"> = {},
): Promise<{ bundle: Uint8Array; warnings: string[] }> {
  try {
    const { reads, modules, warnings } = await checkRego(opa, project);
    const restrictionsRead = project.standalone ? "object" : resourceReadsOf(modules);
    const bundle = await buildBundle(opa, project.rego, {
      ...signing,
      data: project.data,
      restrictionsRead,
    });
    const fault = faultOfReads(reads, referenceDataOf(await readArchive(bundle))?.value, project.standalone);
    if (fault) refuse(fault);
    return { bundle, warnings: [...opa.warnings, ...warnings.map(project.withRealPaths)] };
  } catch (error) {
    if (!hasCode(error, "invalid_policy")) throw error;
    throw new PartyscopeError(error.code, project.withRealPaths(error.message));
  }
}
