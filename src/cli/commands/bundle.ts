import { readFile } from "node:fs/promises";
import type { Command } from "commander";
import type { SourceState } from "../../../data-sync/source.js";
import { cannotRead } from "../../file-errors.js";
import { addSourceOptions, policyOption, type SourceFlags, withSource } from "../options/source-options.js";
import { print, printJson } from "../output/terminal.js";
import { writeOutput } from "../output/write-files.js";

const HELP = `
The bundle holds the model as it is now, and the Rego of the store's policy, of --policy, or else the built-in.

Example:
  partyscope bundle --data access.yaml -o bundle.tar.gz
  opa run --server --bundle bundle.tar.gz`;

interface BundleFlags extends SourceFlags {
  output: string;
  policy?: string;
  json?: boolean;
}

async function bundle({ output, policy: path, json, ...flags }: BundleFlags): Promise<void> {
  const { policyGate } = await import("../../engine/bundle/gate.js");
  const { stockBundle } = await import("../../engine/bundle/stock-bundle.js");
  await withSource(flags, async (source) => {
    const { model, revision, policy: pushed } = source.state as SourceState;
    const policyBundle = await (path === undefined
      ? pushed?.read()
      : readFile(path).catch((error) => Promise.reject(cannotRead(path, error))));
    const policy = policyBundle ? (await policyGate()(policyBundle)).digest : null;
    await writeOutput(output, await stockBundle(model, revision, policyBundle));
    if (json) printJson({ path: output, revision, policy });
    else
      print(`Wrote ${output}: revision ${revision}, with ${policy ? `the policy ${policy}` : "the built-in policy"}.`);
  });
}

export function addBundleCommand(program: Command): void {
  addSourceOptions(program.command("bundle"))
    .description("write the Rego sources and the data as a bundle for a stock OPA server")
    .requiredOption("-o, --output <file>", "the file to write")
    .addOption(policyOption("take the Rego from this bundle of `policy build`"))
    .option("--json", "print the result as JSON")
    .addHelpText("after", HELP)
    .action(bundle);
}
