import type { Command } from "commander";
import { PartyscopeError } from "../../errors.js";
import { addQuestionOptions, contextOf, type QuestionFlags, subjectOf } from "../options/question.js";
import { withAuthorizer } from "../options/source-options.js";
import { printAll, refuseUnknown, type Search } from "../output/listing.js";
import { counted, entityText } from "../text/words.js";

const HELP = `
Prints one TYPE:ID a line, however many there are. Objects that need four eyes are included, and those that a
restriction refuses are not. The exit status is 0, even for an empty scope; an unknown name gives 2.
Only the objects that the model lists are printed. For the others, see \`partyscope filter\`.

Examples:
  partyscope scope bank1.clerk SIG_SNDSI --data access.yaml
  partyscope scope BANK2 SIG_SNDSI --party --type securities_account --store ./store --json`;

async function scope(id: string, name: string, flags: QuestionFlags & { type?: string }): Promise<void> {
  const request = {
    subject: subjectOf(id, flags),
    action: { name },
    context: { deferApproval: true, ...contextOf(flags) },
  };
  const { searchResources } = await import("../../authorizer/search/search.js");
  const { unknownPrivilege, unknownSubject, wrongType } = await import("../text/unknown-names.js");
  await withAuthorizer(flags, async (authorizer) => {
    const { model } = authorizer.view().engine;
    const misfit = flags.type === undefined ? undefined : wrongType(model, name, flags.type);
    refuseUnknown(unknownSubject(model, request.subject), unknownPrivilege(model, name), misfit);
    const types = model.privileges.find(name)?.objectTypes;
    if (!types) {
      throw new PartyscopeError("bad_usage", `${name} is a system privilege, and has no objects: use check or who`);
    }
    const searchOf =
      (type: string): Search =>
      (page) =>
        searchResources(authorizer, { ...request, resource: { type }, page });
    await printAll((flags.type === undefined ? types.toSorted() : [flags.type]).map(searchOf), {
      json: flags.json,
      line: entityText,
      total: (count) => counted(count, "object"),
    });
  });
}

export function addScopeCommand(program: Command): void {
  const command = program
    .command("scope")
    .description("list the objects on which a user may use a privilege")
    .argument("<user>", "the user who asks")
    .argument("<privilege>", "an object privilege")
    .option("--party", "<user> names a party, which asks for itself")
    .option("--type <type>", "only objects of this type");
  addQuestionOptions(command).addHelpText("after", HELP).action(scope);
}
