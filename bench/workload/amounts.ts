import { writeFile } from "node:fs/promises";
import type { Answer } from "../../test/reference/index.js";
import { scratchPath } from "../support/run.js";
import { writeModel } from "./files.js";
import { Random } from "./random.js";
import type { Workload } from "./workload.js";

const AMOUNT_LIMIT = 1_000_000;
/** The reference model knows no restrictions. */
const RESTRICTED = { decision: false, context: { reason: "restricted" } } as object as Answer;

/** The example's restriction, for every privilege. */
export const AMOUNT_RESTRICTION = `package partyscope.restrictions

import rego.v1

import data.partyscope.attributes

deny contains "amount_above_limit" if not _within_limit

_within_limit if {
	amount := input.context.amount
	is_number(amount)
	is_number(attributes.user.amountLimit)
	amount >= 0
	amount <= attributes.user.amountLimit
}
`;

/** The workload with a limit for each user, and an amount in each request. One amount in twenty is over the limit. */
export async function withAmounts(plain: Workload): Promise<Workload> {
  const random = new Random(3);
  const users = plain.document.users.map((user) => ({ ...user, attributes: { amountLimit: AMOUNT_LIMIT } }));
  const document = { ...plain.document, users };
  const amounts = plain.requests.map(() => Math.round((random.fraction() * AMOUNT_LIMIT * 100) / 0.95) / 100);
  const requests = plain.requests.map((request, n) => ({
    ...request,
    context: { amount: amounts[n], currency: "EUR" },
  }));
  const expected = plain.expected.map((answer, n) =>
    answer.decision && (amounts[n] as number) > AMOUNT_LIMIT ? RESTRICTED : answer,
  );
  const [modelPath, requestsPath] = [scratchPath("model-amounts.json"), scratchPath("requests-amounts.json")];
  await writeModel(document, modelPath);
  await writeFile(requestsPath, JSON.stringify(requests));
  return { ...plain, document, modelPath, requests, requestsPath, expected };
}
