import { expect, test } from "vitest";
import { createAuthorizer } from "../../src/library/index.js";
import { packageFile } from "../../src/package-files.js";
import { runCli } from "../support/processes.js";

const data = packageFile("examples/t2s/model.yaml");

test("the example decides as its comments say", async () => {
  const authorizer = await createAuthorizer({ data });
  const reason = (id: string, name: string, type: string, object: string, context = {}) =>
    authorizer.check({ subject: { type: "user", id }, action: { name }, resource: { type, id: object }, context })
      .context.reason;
  const instruct = (user: string, account: string) => reason(user, "SIG_SNDSI", "securities_account", account);
  const transfer = (context: object) =>
    reason("paybank.treasurer", "CAM_Send New Liquidity Transfer", "cash_account", "PAYBANK-EUR", context);
  expect(instruct("bank1.clerk", "BANK1-PLEDGE")).toBe("allowed");
  expect(instruct("bank1.trader", "BANK1-PLEDGE")).toBe("allowed");
  expect(instruct("bank1.trader", "BANK1-COLLATERAL")).toBe("party_scope_reduced");
  expect(instruct("bank2.clerk", "BANK1-CLIENTS")).toBe("allowed");
  expect(instruct("bank2.clerk", "BANK1-MAIN")).toBe("outside_party_scope");
  expect(transfer({})).toBe("approval_required");
  expect(transfer({ approver: "paybank.controller" })).toBe("allowed");
  await authorizer.close();
});

test("nothing in it is dormant", async () => {
  expect((await runCli(["dormant", "--data", data])).stdout).toBe("No grant is dormant.\n");
});
