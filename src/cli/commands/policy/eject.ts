import type { Command } from "commander";
import { PROGRAM, print, printJson } from "../../output/terminal.js";
import { createFiles } from "../../output/write-files.js";

async function eject(folder: string, { json }: { json?: boolean }): Promise<void> {
  const { MODULES, regoOf } = await import("../../../engine/compiler/modules.js");
  const { MANIFEST, manifestFor } = await import("../../../engine/bundle/manifest.js");
  const files = await createFiles(folder, { ...(await regoOf(MODULES.decision)), [MANIFEST]: manifestFor() });
  if (json) return printJson({ files });
  print(`Wrote the built-in policy and its tests to ${folder}. The rule is in partyscope/subset.rego. After a change:

  ${PROGRAM} policy test ${folder} --standalone
  ${PROGRAM} policy build ${folder} --standalone -o policy.tar.gz`);
}

export function addEjectCommand(policy: Command): void {
  policy
    .command("eject")
    .description("copy the built-in policy's sources to a folder, to change the rule itself")
    .argument("<folder>", "where to write them; no file is overwritten")
    .option("--json", "print the result as JSON")
    .action(eject);
}
