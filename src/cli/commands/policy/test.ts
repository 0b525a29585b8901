import type { Command } from "commander";
import { warningsTo } from "../../../model/warnings/warning.js";
import type { TestOptions } from "../../../policy-test/test-policy.js";
import { commandLogger, dateOrderOption, timeZoneOption } from "../../options/source-options.js";
import { EXIT, print, printJson } from "../../output/terminal.js";
import { writeOutput } from "../../output/write-files.js";

const HELP = `
Runs the Rego tests (*_test.rego) both in OPA and on the compiled policy, and fails where the two disagree.
Then it runs the scenario files (*.scenarios.yaml or .json) on the compiled policy.
Without a folder, it runs the built-in policy's own tests. Needs opa, from OPA_BIN or the PATH.

Examples:
  partyscope policy test policy/
  partyscope policy test policy/ --junit report.xml`;

async function test(
  folder: string | undefined,
  flags: TestOptions & { junit?: string; json?: boolean },
): Promise<void> {
  const { testPolicy } = await import("../../../policy-test/test-policy.js");
  const { reportAsJunit, reportInWords } = await import("../../../policy-test/report.js");
  const report = await testPolicy(folder, { ...flags, onWarnings: warningsTo(commandLogger) });
  // These come first, since a closed pipe ends the process.
  if (report.failed > 0) process.exitCode = EXIT.negative;
  if (flags.junit !== undefined) await writeOutput(flags.junit, reportAsJunit(report));
  if (flags.json) printJson(report);
  else print(reportInWords(report));
}

export function addTestCommand(policy: Command): void {
  policy
    .command("test")
    .description("run Rego tests and scenario files against the built-in policy with your restrictions")
    .argument("[folder]", "your Rego and scenario files")
    .option("--standalone", "the folder holds the whole policy, as from `policy eject`")
    .option("--junit <file>", "also write the results as JUnit XML")
    .addOption(dateOrderOption())
    .addOption(timeZoneOption())
    .option("--json", "print the result as JSON")
    .addHelpText("after", HELP)
    .action(test);
}
