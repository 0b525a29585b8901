// What `check`, `explain`, `scope`, `filter` and `who` share: turning arguments and flags into a request.

import type { Command } from "commander";
import type { EvaluationRequest } from "../../engine/request.js";
import { messageOf, PartyscopeError } from "../../errors.js";
import type { Entity } from "../../model/records.js";
import { parseStrictJson } from "../../sidecar/http/strict-json.js";
import { parseEntity } from "./arguments.js";
import { addSourceOptions, policyOption, type SourceFlags } from "./source-options.js";

export interface QuestionFlags extends SourceFlags {
  policy?: string;
  party?: boolean;
  owner?: string;
  context?: string;
  approver?: string;
  deferApproval?: boolean;
  json?: boolean;
}

export const OBJECT_ARGUMENT = ["[type:id]", "the object; leave it out for a system privilege", parseEntity] as const;

export const OWNER_OPTION = ["--owner <party>", "the object's owner, for a privilege with ownerInRequest"] as const;
export const DEFER_OPTION = [
  "--defer-approval",
  "where four eyes are needed, assume that the approval will come",
] as const;

export function addQuestionOptions(command: Command, { approver = true } = {}): Command {
  command.option("--context <json>", "the request's context, which a deployment's own restrictions can read");
  if (approver) command.option("--approver <user>", "the second user, where four eyes are needed");
  return addSourceOptions(command, { asOf: true })
    .addOption(policyOption("a policy bundle to use in place of the store's, as for serve"))
    .option("--json", "print the result as JSON");
}

/** The arguments and flags of a command about one decision. */
export function addDecisionOptions(command: Command): Command {
  command
    .argument("<user>", "the user who asks")
    .argument("<privilege>", "the privilege to use")
    .argument(...OBJECT_ARGUMENT)
    .option("--party", "<user> names a party, which asks for itself")
    .option(...OWNER_OPTION)
    .option(...DEFER_OPTION);
  return addQuestionOptions(command);
}

export function subjectOf(id: string, { party }: QuestionFlags): Entity {
  return { type: party ? "party" : "user", id };
}

export function contextOf({ context = "{}", approver, deferApproval }: QuestionFlags): EvaluationRequest["context"] {
  const refusal = (cause: string): Error =>
    new PartyscopeError("bad_usage", `--context must be a JSON object, such as '{"amount": 500}': ${cause}`);
  let given: object;
  try {
    given = parseStrictJson(Buffer.from(context));
  } catch (error) {
    throw refusal(messageOf(error).replace(/^The body/, "it"));
  }
  return { ...given, ...(approver !== undefined && { approver }), ...(deferApproval && { deferApproval }) };
}

export function resourceOf(object: Entity | undefined, { owner }: QuestionFlags): EvaluationRequest["resource"] {
  if (owner === undefined) return object;
  if (!object) throw new PartyscopeError("bad_usage", "--owner needs an object, as TYPE:ID");
  return { ...object, properties: { owner } };
}

export function requestOf(
  id: string,
  name: string,
  resource: Entity | undefined,
  flags: QuestionFlags,
): EvaluationRequest {
  const context = contextOf(flags);
  // A restriction can tell an empty context from none, and over HTTP there would be none.
  const hasContext = flags.context !== undefined || Object.keys(context ?? {}).length > 0;
  return {
    subject: subjectOf(id, flags),
    action: { name },
    resource: resourceOf(resource, flags),
    ...(hasContext && { context }),
  };
}
