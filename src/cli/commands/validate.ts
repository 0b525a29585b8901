import type { Command } from "commander";
import type { ReadOptions } from "../../../data-sync/files/read-model.js";
import { hasCode, type PartyscopeError } from "../../errors.js";
import { MAX_PROBLEMS, problemInWords } from "../../problems.js";
import { dateOrderOption } from "../options/source-options.js";
import { EXIT, note, print, printJson } from "../output/terminal.js";
import { countsInWords, recordCounts } from "../text/record-counts.js";
import { counted } from "../text/words.js";

const HELP = `
Lists up to ${MAX_PROBLEMS} problems, each with its file, place and cause. The exit status is 0 for a valid model, and else 2.

Examples:
  partyscope validate access.yaml
  partyscope validate access.xlsx --date-order dmy
  partyscope validate tables/ --json`;

function report(path: string, { code, problems }: PartyscopeError, json: boolean | undefined): void {
  process.exitCode = EXIT.fault;
  // After a fault in the file itself, the records have not all been looked at.
  const complete = code === "invalid_model" && problems.length < MAX_PROBLEMS;
  if (json) {
    printJson({ valid: false, code, complete, problems });
    return;
  }
  for (const problem of problems) print(problemInWords(problem));
  note(`${path} is not valid: ${counted(problems.length, "problem")}${complete ? "" : ", and there may be more"}.`);
}

async function validate(path: string, { dateOrder, json }: ReadOptions & { json?: boolean }): Promise<void> {
  const { readModelFile } = await import("../../../data-sync/files/read-model.js");
  try {
    const model = await readModelFile(path, { dateOrder });
    if (json) printJson({ valid: true, problems: [], counts: recordCounts(model) });
    else print(`${path} is valid: ${countsInWords(model)}.`);
  } catch (error) {
    if (!hasCode(error, "invalid_model", "unreadable_file")) throw error;
    report(path, error, json);
  }
}

export function addValidateCommand(program: Command): void {
  program
    .command("validate")
    .description("check a model file, and list its problems")
    .argument("<path>", "a JSON, YAML or .xlsx file, or a folder of CSV files")
    .addOption(dateOrderOption())
    .option("--json", "print the result as JSON")
    .addHelpText("after", HELP)
    .action(validate);
}
