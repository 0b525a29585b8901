import { expect, test } from "vitest";
import { impactText } from "../../src/cli/text/impact-text.js";
import { loadModel } from "../../src/model/builder.js";
import { packageFile } from "../../src/package-files.js";
import { folderWith } from "../support/policies.js";
import { runCli } from "../support/processes.js";

const model = packageFile("examples/settlement-api/model.yaml");
const run = (line: string) => runCli([...line.split(" "), "--data", model]);
const SEND = "SIG_SNDSI securities_account";

test("filter prints the lists, or the sidecar's answer", async () => {
  expect((await run(`filter bank2.clerk ${SEND}`)).stdout).toBe("owner   BANK2\ninclude BANK1-CLIENTS\n");
  const { stdout } = await run(`filter BANK1 ${SEND} --party --json`);
  expect(JSON.parse(stdout)).toEqual({ owners: ["BANK1"], include: [], exclude: ["BANK1-PLEDGE"], exact: true });
  expect((await run("filter bank2.clerk SIG_SNDSI acount")).stderr).toContain(
    'applies to securities_account, not to "acount"',
  );
});

test("questions take --owner", async () => {
  expect((await run(`explain bank1.clerk ${SEND}:4711 --owner BANK1`)).stdout).toContain(
    "by default (its owner is BANK1)",
  );
  expect((await run(`check bank1.clerk ${SEND}:4711`)).stdout).toContain(
    "unknown_object: without --owner, there is no",
  );
  expect((await run(`check bank2.clerk ${SEND}:BANK1-PLEDGE --owner BANK2`)).stdout).toContain(
    'owner_mismatch: the model lists the object as owned by BANK1, not by "BANK2"',
  );
  expect((await run(`who ${SEND}:4711 --owner BANK2 --party`)).stdout).toBe("BANK2\nCSD-A\n");
});

test("scenario files take owner", async () => {
  const asked = { user: "bank1.clerk", privilege: "SIG_SNDSI", object: "securities_account:4711" };
  const expectations = [
    { ...asked, owner: "BANK1", reason: "allowed" },
    { ...asked, owner: "BANK2", reason: "allowed" },
  ];
  const file = { model, scenarios: [{ title: "owners", steps: [{ expect: expectations }] }] };
  const { stdout } = await runCli(["policy", "test", await folderWith({ "scenarios.json": JSON.stringify(file) })]);
  expect(stdout).toContain("on securities_account:4711 of BANK2");
  expect(stdout).not.toContain("of BANK1");
});

test("an impact names the unlisted objects by their owner", async () => {
  const loaded = await loadModel({ parties: [{ id: "BANK" }], users: [{ id: "clerk", party: "BANK" }] });
  const lost = [{ user: "clerk", privilege: "view", object: { type: "owned_by", id: "BANK" } }];
  const text = impactText({ impact: { gained: [], lost, complete: true }, stillReached: [] }, loaded, loaded);
  expect(text).toContain("unlisted objects of BANK");
});
