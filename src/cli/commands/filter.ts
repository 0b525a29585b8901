import type { Command } from "commander";
import { addQuestionOptions, DEFER_OPTION, type QuestionFlags, requestOf } from "../options/question.js";
import { withAuthorizer } from "../options/source-options.js";
import { refuseUnknown } from "../output/listing.js";
import { note, print, printJson } from "../output/terminal.js";

const HELP = `
A row matches when its owner is an "owner" or its id is an "include", and its id is not an "exclude". With --json, it
prints the answer that the sidecar gives. The exit status is 0, even if nothing matches; an unknown name gives 2, and
so does a policy under which no filter is exact.

Examples:
  partyscope filter bank1.clerk SIG_SNDSI securities_account --data access.yaml
  partyscope filter CSD-A SIG_SNDSI securities_account --party --store ./store --json`;

async function run(
  id: string,
  name: string,
  type: string,
  flags: QuestionFlags & { inexact?: boolean },
): Promise<void> {
  const request = { ...requestOf(id, name, undefined, flags), resource: { type }, options: { inexact: flags.inexact } };
  const { filterFor } = await import("../../authorizer/filter/filter.js");
  const { unknownPrivilege, unknownSubject, wrongType } = await import("../text/unknown-names.js");
  await withAuthorizer(flags, async (authorizer) => {
    const { model } = authorizer.view().engine;
    refuseUnknown(unknownSubject(model, request.subject), unknownPrivilege(model, name), wrongType(model, name, type));
    const { filter } = await filterFor(authorizer, request);
    if (flags.json) return printJson(filter);
    const lists = Object.entries({ owner: filter.owners, include: filter.include, exclude: filter.exclude });
    const lines = lists.flatMap(([label, ids]) => ids.map((each) => `${label.padEnd(8)}${each}`));
    if (lines.length > 0) print(lines.join("\n"));
    else note("It matches nothing.");
    if (!filter.exact) note("It is not exact: restrictions are left out, so check each row.");
  });
}

export function addFilterCommand(program: Command): void {
  const command = program
    .command("filter")
    .description("show the condition that selects the rows on which a user may use a privilege")
    .argument("<user>", "the user who asks")
    .argument("<privilege>", "an object privilege")
    .argument("<type>", "the type of the rows")
    .option("--party", "<user> names a party, which asks for itself")
    .option(...DEFER_OPTION)
    .option("--inexact", "where restrictions may read the object, show the data scope instead of failing");
  addQuestionOptions(command, { approver: false }).addHelpText("after", HELP).action(run);
}
