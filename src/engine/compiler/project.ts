import { join } from "node:path";
import { hasCode, PartyscopeError } from "../../errors.js";
import { ENTRYPOINTS } from "../policy.js";
import { buildBundle, compileFailure } from "./build.js";
import { type Files, readRego, withFolderOf, withoutTests } from "./files.js";
import { MODULES, regoOf } from "./modules.js";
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
  standalone: boolean;
  /** Puts the user's own paths back into something that OPA said. */
  withRealPaths(text: string): string;
}

type Ref = { value: unknown }[];

interface ParsedModule {
  package: { path: Ref };
  rules?: { head: { ref: Ref; value?: unknown } }[];
}

const dotted = (ref: Ref): string => ref.map(({ value }) => String(value)).join(".");
const isWithin = (name: string, prefix: string): boolean => `${name}.`.startsWith(`${prefix}.`);

export async function openProject(folder: string | undefined, standalone = false): Promise<Project> {
  if (standalone && folder === undefined) throw new PartyscopeError("bad_usage", "--standalone needs a folder");
  const own = folder === undefined ? {} : await readRego(folder, OWN);
  const rego = standalone ? own : { ...(await regoOf(MODULES.decision)), ...own };
  const stagedPath = new RegExp(`(?<=^|[\\s(])(?:\\./|/)?${OWN}/`, "g");
  return { rego, own, standalone, withRealPaths: (text) => text.replace(stagedPath, () => join(folder ?? "", "./")) };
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

/** A misspelt rule, or a data file, is undefined to Rego, and the restriction that reads it would never apply. */
function faultOfReads(reads: string[], standalone: boolean): string | undefined {
  const deny = `data.${RESTRICTIONS}.deny`;
  if (!standalone && reads.includes(deny)) return `no file has a deny rule in the package ${RESTRICTIONS}`;
  const unknown = reads.filter((ref) => isWithin(ref, "data") && !isWithin(ref, "data.model") && ref !== deny);
  if (unknown.length === 0) return undefined;
  return `it reads what no rule defines: ${unknown.join(", ")}. Data files are not loaded; put constants in Rego`;
}

/** Refuses Rego that would compile, but would widen access or quietly do nothing. */
async function checkProject(opa: Opa, { rego, own, standalone }: Project): Promise<void> {
  const names = Object.keys(withoutTests(own));
  if (names.length === 0) return;
  await withFolderOf(withoutTests(rego), async (folder) => {
    const ask = async <T>(command: string, ...args: string[]): Promise<T> => {
      const output = await opa.run(command, ["--format=json", ...args], folder);
      if (output.status === 0) return JSON.parse(output.stdout);
      throw compileFailure(await opa.run("check", ["."], folder).then((check) => (check.status ? check : output)));
    };
    const refuse = (cause: string): never => {
      throw new PartyscopeError("invalid_policy", `The policy is refused: ${cause}`);
    };
    for (const name of names) {
      const fault = faultOfModule(await ask<ParsedModule>("parse", name), standalone);
      if (fault) refuse(`${name}: ${fault}`);
    }
    const decision = `data.${ENTRYPOINTS.decision.replaceAll("/", ".")}`;
    // Of the whole package, since OPA 0.70 does not look into `else` branches.
    const { base, virtual } = await ask<{ base?: Ref[]; virtual?: Ref[] }>("deps", "--data=.", "data.partyscope");
    if (!virtual?.map(dotted).includes(decision))
      refuse(`it has no rule ${decision}. Start from \`partyscope policy eject\``);
    const fault = faultOfReads((base ?? []).map(dotted), standalone);
    if (fault) refuse(fault);
  });
}

/** Checks a project and builds its bundle. What OPA objects to is reported with the user's own paths. */
export async function buildProject(opa: Opa, project: Project, signingKey?: string): Promise<Uint8Array> {
  try {
    await checkProject(opa, project);
    return await buildBundle(opa, project.rego, { signingKey });
  } catch (error) {
    if (!hasCode(error, "invalid_policy")) throw error;
    throw new PartyscopeError(error.code, project.withRealPaths(error.message));
  }
}
