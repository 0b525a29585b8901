import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { openSource } from "../../data-sync/open.js";
import { packageFile } from "../../src/package-files.js";
import { account, accountId, platform } from "../authorizer/search/helpers.js";
import { change } from "../data-sync/stores/backends.js";
import { runCli, tempDir } from "../support/processes.js";

const EXAMPLE = packageFile("examples", "t2s", "model.yaml");
const TRANSFER = ["CAM_Send New Liquidity Transfer", "cash_account:PAYBANK-EUR"];
const ask = (...args) => runCli([...args, "--data", EXAMPLE]);

function fileWith(document) {
  const path = join(tempDir(), "model.json");
  writeFileSync(path, JSON.stringify(document));
  return path;
}

describe("check", () => {
  test("says why in words, with 1 as the exit status of a denial", async () => {
    expect(await ask("check", "bank1.clerk", "SIG_SNDSI", "securities_account:BANK1-MAN")).toEqual({
      status: 1,
      stdout: `denied: bank1.clerk may not use SIG_SNDSI on securities_account:BANK1-MAN
unknown_object: there is no securities_account "BANK1-MAN"; did you mean "BANK1-MAIN"?\n`,
      stderr: "",
    });
  });

  test("takes an approver, and prints the sidecar's answer with --json", async () => {
    const flags = ["--approver", "paybank.controller", "--json"];
    const { status, stdout } = await ask("check", "paybank.treasurer", ...TRANSFER, ...flags);
    expect([status, JSON.parse(stdout)]).toEqual([
      0,
      { decision: true, context: { reason: "allowed", fourEyes: true } },
    ]);
  });

  test("asks as a party, and about a system privilege", async () => {
    const { status, stdout } = await ask("check", "BANK1", "ARM_AdministerParty", "--party");
    expect([status, stdout]).toEqual([0, "allowed: party BANK1 may use ARM_AdministerParty\n"]);
  });

  test("splits TYPE:ID at the first colon, and keeps an id from steering the terminal", async () => {
    const document = platform({ banks: 1, accounts: 0 });
    document.objects.push({ ...account("a:b\u202e"), owner: "bank0" });
    const { stdout } = await runCli([
      "check",
      "bank0.clerk",
      "query",
      "account:a:b\u202e",
      "--data",
      fileWith(document),
    ]);
    expect(stdout).toBe("allowed: bank0.clerk may use query on account:a:b\\u202e\n");
  });
});

test("explain draws both sides as a tree", async () => {
  expect(await ask("explain", "bank1.trader", "SIG_SNDSI", "securities_account:BANK1-COLLATERAL")).toMatchObject({
    status: 1,
    stdout: `denied: bank1.trader may not use SIG_SNDSI on securities_account:BANK1-COLLATERAL
party_scope_reduced: the object has been taken out of the scope of party BANK1
├─ party BANK1: reduced on the object
│  ├─ ✗ allow (direct, by CSD-A): overridden by the party's reduction
│  └─ ✓ deny on group:special-purpose (direct, by CSD-A)
└─ user bank1.trader: would have it, but is bound by the party
   └─ ✗ allow (through role bank1-settlement): overridden by the party's reduction\n`,
  });
});

test("scope lists every type of object, and follows the pages to their end", async () => {
  expect(await ask("scope", "bank2.clerk", "SIG_SNDSI")).toEqual({
    status: 0,
    stdout: "party:BANK2\nsecurities_account:BANK1-CLIENTS\nsecurities_account:BANK2-MAIN\n",
    stderr: "3 objects\n",
  });
  const large = fileWith(platform({ banks: 2, accounts: 10_001 }));
  const { results } = JSON.parse(
    (await runCli(["scope", "operator", "query", "--party", "--data", large, "--json"])).stdout,
  );
  expect([results.length, results.at(-1)]).toEqual([10_001, account(accountId(10_000))]);
});

test("who includes those who need four eyes, unless the context says otherwise", async () => {
  expect((await ask("who", ...TRANSFER)).stdout).toBe(
    "ncb.liquidity  (party NCB)\npaybank.controller  (party PAYBANK)\npaybank.treasurer  (party PAYBANK)\n",
  );
  const { stdout } = await ask("who", ...TRANSFER, "--context", '{"deferApproval": false}', "--json");
  expect(JSON.parse(stdout)).toEqual({ results: [{ type: "user", id: "ncb.liquidity" }] });
});

test("--as-of asks about the past", async () => {
  const store = tempDir();
  const writer = await openSource({ data: EXAMPLE, store });
  const past = ["--store", store, "--as-of", writer.state.revision];
  await change(writer, { op: "removeMembers", group: "special-purpose", members: ["BANK1-COLLATERAL"] });
  await writer.close();
  const about = ["SIG_SNDSI", "securities_account:BANK1-COLLATERAL"];
  expect((await runCli(["who", ...about, "--party", "--store", store])).stdout).toBe("BANK1\nCSD-A\n");
  expect((await runCli(["who", ...about, "--party", ...past])).stdout).toBe("CSD-A\n");
  const { stdout } = await runCli(["explain", "bank1.clerk", ...about, ...past, "--json"]);
  expect(JSON.parse(stdout).party.standing).toBe("reduced");
});

test.each([
  [["check", "bank1.clerk", "SIG_SNDSI", "BANK1-MAIN"], "It must be TYPE:ID"],
  [["check", "bank1.clerk", "SIG_SNDSI", "--context", "[1]"], "--context must be a JSON object"],
  [["check", "bank1.clerk", "SIG_SNDSI", "--context", '{"a": 5000, "a": 1}'], 'it has the key "a"'],
  [["scope", "BANK1", "SIG_SNDSI"], '"BANK1" is a party: add --party'],
  [["scope", "bank1.admin", "ARM_AdministerParty"], "is a system privilege, and has no objects"],
  [["who", "SIG_SNDS", "party:BANK1"], 'there is no privilege "SIG_SNDS"; did you mean "SIG_SNDSI"?'],
  [["who", "SIG_SNDSI"], "SIG_SNDSI needs an object"],
])("%j is bad input, not an answer", async (args, cause) => {
  expect(await ask(...args)).toEqual({ status: 2, stdout: "", stderr: expect.stringContaining(cause) });
});
