import { STATUS_CODES } from "node:http";
import { Type } from "@sinclair/typebox";
import { RULES } from "../../admin/rules/refusals.js";
import type { PartyscopeError } from "../../errors.js";
import type { Reply } from "./reply.js";

const PROBLEM_TYPE = "application/problem+json";
const RULES_LISTED = Object.entries(RULES).map(([reason, rule]) => `- \`${reason}\`: ${rule}`);

export const problemSchema = Type.Object(
  {
    title: Type.String({ description: "The status in words" }),
    status: Type.Integer(),
    code: Type.String({ description: "Stable: tell errors apart by this" }),
    reason: Type.Optional(
      Type.String({
        description: ["For not_permitted: the rule that refused. Stable too.", "", ...RULES_LISTED].join("\n"),
      }),
    ),
    detail: Type.String({ description: "The cause, for people" }),
    problems: Type.Optional(
      Type.Array(
        Type.Object({
          path: Type.Array(Type.Union([Type.String(), Type.Integer()])),
          message: Type.String(),
          record: Type.Optional(Type.String()),
        }),
      ),
    ),
  },
  { title: "Problem", description: "An RFC 9457 problem document", contentMediaType: PROBLEM_TYPE },
);

/** The headers that HTTP expects beside an error's status. */
export function errorHeaders({ status }: PartyscopeError): string[] {
  if (status === 401) return ["WWW-Authenticate", 'Bearer realm="partyscope"'];
  return status === 503 || status === 429 ? ["Retry-After", "1"] : [];
}

/** An RFC 9457 document. Its `type` is the default, `about:blank`, so its title is that of the status. */
export function problemReply(error: PartyscopeError): Reply {
  const { status, code, reason, message, problems } = error;
  const document = {
    title: STATUS_CODES[status],
    status,
    code,
    reason,
    detail: message,
    ...(problems[0] && { problems }),
  };
  return { status, type: PROBLEM_TYPE, body: JSON.stringify(document), headers: errorHeaders(error) };
}
