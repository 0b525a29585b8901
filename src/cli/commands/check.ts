import type { Command } from "commander";
import type { Entity } from "../../model/records.js";
import { addDecisionOptions, type QuestionFlags, requestOf } from "../options/question.js";
import { withAuthorizer } from "../options/source-options.js";
import { EXIT, print, printJson } from "../output/terminal.js";

const HELP = `
The exit status is 0 when allowed, 1 when denied, and 2 when it cannot be decided. With --json, it prints the answer
that the sidecar gives. TYPE:ID splits at the first colon.

Examples:
  partyscope check bank1.clerk SIG_SNDSI securities_account:BANK1-MAIN --data access.yaml
  partyscope check bank1.admin ARM_AdministerParty --store redis://localhost --json
  partyscope check BANK2 SIG_SNDSI securities_account:BANK1-CLIENTS --party --store ./store --as-of 2027-03-03`;

async function check(user: string, privilege: string, object: Entity | undefined, flags: QuestionFlags): Promise<void> {
  const request = requestOf(user, privilege, object, flags);
  const { decisionLines } = await import("../text/decision-text.js");
  await withAuthorizer(flags, (authorizer) => {
    const answer = authorizer.check(request);
    process.exitCode = answer.decision ? EXIT.success : EXIT.negative;
    if (flags.json) printJson(answer);
    else print(decisionLines(answer, request, authorizer.view().engine.model).join("\n"));
  });
}

export function addCheckCommand(program: Command): void {
  addDecisionOptions(program.command("check").description("decide one request"))
    .addHelpText("after", HELP)
    .action(check);
}
