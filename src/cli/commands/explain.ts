import type { Command } from "commander";
import type { Entity } from "../../model/records.js";
import { addDecisionOptions, type QuestionFlags, requestOf } from "../options/question.js";
import { withAuthorizer } from "../options/source-options.js";
import { EXIT, print, printJson } from "../output/terminal.js";

const HELP = `
Shows the party's side and the user's. ✓ marks a grant that counted, and ✗ one that did not, with the cause.
The exit status is 0 when allowed, 1 when denied, and 2 when it cannot be decided.

Examples:
  partyscope explain bank1.clerk SIG_SNDSI securities_account:BANK1-PLEDGE --data access.yaml
  partyscope explain bank1.clerk SIG_SNDSI securities_account:BANK1-PLEDGE --store ./store --as-of 2027-03-03T14:30:00Z`;

async function run(user: string, privilege: string, object: Entity | undefined, flags: QuestionFlags): Promise<void> {
  const request = requestOf(user, privilege, object, flags);
  const { explain } = await import("../../authorizer/explain.js");
  const { decisionLines } = await import("../text/decision-text.js");
  const { explanationLines } = await import("../text/explanation-text.js");
  await withAuthorizer(flags, (authorizer) => {
    const view = authorizer.view();
    const explanation = explain(view, request, authorizer.nowMs);
    process.exitCode = explanation.decision ? EXIT.success : EXIT.negative;
    if (flags.json) printJson(explanation);
    else
      print([...decisionLines(explanation, request, view.engine.model), ...explanationLines(explanation)].join("\n"));
  });
}

export function addExplainCommand(program: Command): void {
  addDecisionOptions(program.command("explain").description("decide one request, and show the grants behind it"))
    .addHelpText("after", HELP)
    .action(run);
}
