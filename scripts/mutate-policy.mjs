// Removes each condition of the built-in policy in turn, and fails unless a Rego test notices every time.
// With the argument `admin`, does so for the rules of administration. Run `npm run build` first.
import { availableParallelism } from "node:os";
import { withFolderOf, withoutTests } from "../dist/src/engine/compiler/files.js";
import { MODULES, regoOf } from "../dist/src/engine/compiler/modules.js";
import { Opa } from "../dist/src/engine/compiler/opa.js";

const opa = await Opa.find();
const module = MODULES[process.argv[2] ?? "decision"];
const rego = await regoOf(module);

/** The expressions of every body: of rules, of their `else` branches, and of comprehensions. */
function* expressionsIn(node) {
  if (typeof node !== "object" || node === null) return;
  if (Array.isArray(node.body)) yield* node.body;
  for (const child of Object.values(node)) yield* expressionsIn(child);
}

async function mutantsOf(file, folder) {
  const { stdout } = await opa.run("parse", ["--format=json", "--json-include=locations", file], folder);
  const lines = rego[file].split("\n");
  return [...expressionsIn(JSON.parse(stdout).rules)].flatMap(({ location }) => {
    const condition = Buffer.from(location?.text ?? "", "base64").toString();
    // A line that binds a variable cannot be removed, and a rule without a body has no condition.
    if (/^(some |[\w[\], ]+ :?= )/.test(condition)) return [];
    const start = lines.slice(0, location.row - 1).join("\n").length + location.col;
    if (!/(\bif|[\n|;{])\s*$/.test(rego[file].slice(0, start)) || /\n$/.test(rego[file].slice(0, start))) return [];
    // Always true, yet it still uses its variables: the compiler refuses unused ones.
    const always = `is_array([true | ${condition}])`;
    const text = `${rego[file].slice(0, start)}${always}${rego[file].slice(start + condition.length)}`;
    return [{ file, row: location.row, condition, text }];
  });
}

function passes(files, ...args) {
  return withFolderOf(files, async (folder) => {
    const { status, stdout, stderr } = await opa.run("test", ["--format=json", "--timeout=60s", ...args, "."], folder);
    if (status !== 0 && !stdout.startsWith("[")) throw new Error(`A mutant does not compile: ${stdout}${stderr}`);
    return status === 0;
  });
}

/** The tests beside the file come first, since they nearly always notice, and cost a fraction. */
async function survives({ file, text }) {
  const mutant = { ...rego, [file]: text };
  const isNear = ([name]) => name === file.replace(/\.rego$/, "_test.rego") || name.endsWith("/fixture_test.rego");
  const near = { ...withoutTests(mutant), ...Object.fromEntries(Object.entries(mutant).filter(isNear)) };
  return (await passes(near)) && passes(mutant);
}

if (!(await passes(rego))) throw new Error("The Rego tests fail as they are: run `partyscope policy test`");
const files = Object.keys(withoutTests(rego)).filter((name) => name.startsWith(`${module.folders.at(-1)}/`));
const mutants = (
  await withFolderOf(rego, (folder) => Promise.all(files.map((file) => mutantsOf(file, folder))))
).flat();
const queue = mutants.values();
const survivors = [];
const work = async () => {
  for (const mutant of queue) if (await survives(mutant)) survivors.push(mutant);
};
await Promise.all(Array.from({ length: availableParallelism() }, work));

for (const { file, row, condition } of survivors)
  console.log(`policies/${file}:${row}: no test fails without: ${condition}`);
console.log(
  `Mutation check: the tests notice the removal of ${mutants.length - survivors.length} of ${mutants.length} conditions.`,
);
process.exitCode = survivors.length > 0 || mutants.length === 0 ? 1 : 0;
