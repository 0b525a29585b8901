import type { Command } from "commander";
import type { Entity } from "../../model/records.js";
import {
  addQuestionOptions,
  contextOf,
  OBJECT_ARGUMENT,
  OWNER_OPTION,
  type QuestionFlags,
  resourceOf,
} from "../options/question.js";
import { withAuthorizer } from "../options/source-options.js";
import { printAll, refuseUnknown } from "../output/listing.js";
import { counted } from "../text/words.js";

const HELP = `
Prints one user a line, with the party. Users who need four eyes are included, and those whom a restriction refuses
are not. The exit status is 0, even if there is nobody; an unknown name gives 2.

Examples:
  partyscope who SIG_SNDSI securities_account:BANK1-PLEDGE --data access.yaml
  partyscope who SIG_SNDSI securities_account:BANK1-PLEDGE --party --store ./store --as-of 2027-03-03
  partyscope who ARM_AdministerParty --store redis://localhost --json`;

async function who(name: string, object: Entity | undefined, flags: QuestionFlags): Promise<void> {
  const request = {
    subject: { type: flags.party ? "party" : "user" },
    action: { name },
    resource: resourceOf(object, flags),
    context: { deferApproval: true, ...contextOf(flags) },
  };
  const { searchSubjects } = await import("../../authorizer/search/search.js");
  const { unknownObject, unknownPrivilege, wrongOwner } = await import("../text/unknown-names.js");
  await withAuthorizer(flags, async (authorizer) => {
    const { model } = authorizer.view().engine;
    refuseUnknown(
      unknownPrivilege(model, name),
      unknownObject(model, name, request.resource),
      wrongOwner(model, name, request.resource),
    );
    await printAll([(page) => searchSubjects(authorizer, { ...request, page })], {
      json: flags.json,
      line: ({ id }) => (flags.party ? id : `${id}  (party ${model.users.find(id)?.party})`),
      total: (count) => (flags.party ? counted(count, "party", "parties") : counted(count, "user")),
    });
  });
}

export function addWhoCommand(program: Command): void {
  const command = program
    .command("who")
    .description("list the users who may use a privilege on an object")
    .argument("<privilege>", "the privilege to use")
    .argument(...OBJECT_ARGUMENT)
    .option(...OWNER_OPTION)
    .option("--party", "list parties instead of users");
  addQuestionOptions(command).addHelpText("after", HELP).action(who);
}
