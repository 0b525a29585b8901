import type { Command } from "commander";
import type { ReadOptions } from "../../../data-sync/files/read-model.js";
import { hasCode, type PartyscopeError } from "../../errors.js";
import type { Model } from "../../model/model.js";
import { MAX_WARNINGS, type Warning } from "../../model/warnings/warning.js";
import { MAX_PROBLEMS, problemInWords } from "../../problems.js";
import { dateOrderOption, timeZoneOption } from "../options/source-options.js";
import { EXIT, note, print, printJson } from "../output/terminal.js";
import { countsInWords, recordCounts } from "../text/record-counts.js";
import { counted } from "../text/words.js";

interface ValidateFlags extends ReadOptions {
  strict?: boolean;
  json?: boolean;
}

const HELP = `
Lists up to ${MAX_PROBLEMS} problems, each with its file, place and cause. The exit status is 0 for a valid model, and else 2.
A valid model may get warnings, for what was probably not meant. With --strict, they too make the status 2.

Examples:
  partyscope validate access.yaml
  partyscope validate access.xlsx --date-order dmy --time-zone Europe/Berlin
  partyscope validate tables/ --strict --json`;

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

function reportValid(path: string, model: Model, warnings: Warning[], { strict, json }: ValidateFlags): void {
  if (strict && warnings.length > 0) process.exitCode = EXIT.fault;
  if (json) {
    printJson({ valid: true, problems: [], warnings, counts: recordCounts(model) });
    return;
  }
  print(`${path} is valid: ${countsInWords(model)}.`);
  for (const warning of warnings) note(`Warning: ${problemInWords(warning)}`);
  if (warnings.length === MAX_WARNINGS) note(`Only the first ${MAX_WARNINGS} warnings are listed.`);
  if (strict && warnings.length > 0) note(`${path} fails --strict: ${counted(warnings.length, "warning")}.`);
}

async function validate(path: string, flags: ValidateFlags): Promise<void> {
  const { dateOrder, timeZone, json } = flags;
  const { readModelFile } = await import("../../../data-sync/files/read-model.js");
  try {
    const warnings: Warning[] = [];
    const model = await readModelFile(path, { dateOrder, timeZone, onWarnings: (found) => warnings.push(...found) });
    reportValid(path, model, warnings, flags);
  } catch (error) {
    if (!hasCode(error, "invalid_model", "unreadable_file")) throw error;
    report(path, error, json);
  }
}

export function addValidateCommand(program: Command): void {
  program
    .command("validate")
    .description("check a model file, and list its problems and warnings")
    .argument("<path>", "a JSON, YAML or .xlsx file, or a folder of CSV files")
    .addOption(dateOrderOption())
    .addOption(timeZoneOption())
    .option("--strict", "fail if there are warnings")
    .option("--json", "print the result as JSON")
    .addHelpText("after", HELP)
    .action(validate);
}
