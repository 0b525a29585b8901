import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Command } from "commander";
import { namesBelow } from "../../engine/compiler/files.js";
import { packageFile } from "../../package-files.js";
import { PROGRAM, print, printJson } from "../output/terminal.js";
import { createFiles } from "../output/write-files.js";

const STARTER = packageFile("examples", "starter");

const NEXT_STEPS = `  ${PROGRAM} check alice instruct account:MAIN --data model.yaml
  ${PROGRAM} check alice instruct account:PLEDGED --data model.yaml
  ${PROGRAM} serve --data model.yaml

The restriction applies once it is built, which needs opa:

  ${PROGRAM} policy test policy
  ${PROGRAM} policy build policy -o policy.tar.gz
  ${PROGRAM} check alice instruct account:MAIN --context '{"amount": 5000}' --data model.yaml --policy policy.tar.gz
  ${PROGRAM} serve --data model.yaml --policy policy.tar.gz`;

async function init(folder: string, { json }: { json?: boolean }): Promise<void> {
  const starter: Record<string, string> = {};
  for (const name of await namesBelow(STARTER)) starter[name] = await readFile(join(STARTER, name), "utf8");
  const files = await createFiles(folder, starter);
  if (json) return printJson({ files });
  const where = folder === "." ? "" : `, in ${folder}`;
  print(`${files.map((file) => `Wrote ${file}`).join("\n")}\n\nTry these${where}:\n\n${NEXT_STEPS}`);
}

export function addInitCommand(program: Command): void {
  program
    .command("init")
    .description("write a starter model, restriction and scenario file")
    .argument("[folder]", "where to write them; no file is overwritten", ".")
    .option("--json", "print the result as JSON")
    .action(init);
}
