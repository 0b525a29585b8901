import { afterEach, describe, expect, it, vi } from "vitest";
import { Openings } from "../../../src/admin/previewing/openings.js";
import {
  ARM,
  account,
  adminSidecar,
  DDQ,
  giveRole,
  grant,
  party,
  put,
  refusalOf,
  remove,
  revoke,
  role,
  SIG,
  user,
} from "../support.js";

afterEach(() => vi.restoreAllMocks());

const OUTDATED = [409, "preview_outdated"];
const EXTENSION = giveRole("bank1-settlement", user("bank1.admin"));
const REDUCTION = grant(party("BANK1"), SIG, { on: account("BANK1-MAIN"), deny: true });
const newAccount = (id: string, owner = "BANK1") => put("object", { ...account(id), owner });
const lock = (id: string, lockedFrom = "2020-01-01") => ({ op: "patch", kind: "user", record: { id, lockedFrom } });

/** Previews the changes, lets the operator make others, and commits with `ifShown`. */
async function overtaken(who: string, changes: object[], meanwhile: object[]) {
  const platform = await adminSidecar();
  const shown = (await platform.as(who).preview(...changes)).headers.get("x-shown");
  await platform.operator.make(...meanwhile);
  const { revision } = platform.authorizer;
  const answer = await platform.as(who).post("changes", { changes, ifShown: shown });
  expect(platform.authorizer.revision !== revision).toBe(answer.status < 300);
  await platform.close();
  return answer.status < 300 ? answer.status : refusalOf(answer);
}

describe("a commit with ifShown", () => {
  const newcomer = [put("user", { id: "newcomer", party: "BANK1" }), grant(user("newcomer"), SIG)];
  it.each([
    ["something else has changed", "bank1.admin", [EXTENSION], [newAccount("X", "BANK2"), ...newcomer], 200],
    ["more is gained", "bank1.admin", [EXTENSION], [newAccount("X")], OUTDATED],
    ["less is gained", "bank1.admin", [EXTENSION], [REDUCTION], OUTDATED],
    ["more is lost by a deletion", "csda.admin", [revoke(party("BANK1"), SIG)], newcomer, OUTDATED],
    ["more is lost by a denial", "csda.admin", [REDUCTION], newcomer, 200],
    ["more is lost by a lock", "bank1.admin", [lock("bank1.clerk")], [newAccount("X")], 200],
    [
      "more is lost by a denial that is not alone",
      "csda.admin",
      [REDUCTION, newAccount("X", "CSD-A")],
      newcomer,
      OUTDATED,
    ],
    ["the record was edited", "csda.admin", [newAccount("BANK1-MAIN")], [newAccount("BANK1-MAIN")], OUTDATED],
    [
      "the record was made",
      "csda.admin",
      [put("role", { id: "r", owner: "CSD-A" })],
      [put("role", { id: "r", owner: "CSD-A", name: "R" })],
      OUTDATED,
    ],
    [
      "it has come to lift a control",
      "bank1.admin",
      [remove("roleGrant", { role: "bank1-settlement", grantee: user("bank1.trader") })],
      [grant(role("bank1-settlement"), DDQ, { deny: true, validFrom: "2100-01-01" })],
      OUTDATED,
    ],
    [
      "it has come to need four eyes",
      "bank1.admin",
      [EXTENSION],
      [grant(user("bank1.admin"), ARM, { fourEyes: true })],
      OUTDATED,
    ],
  ])("when %s", async (_, who, changes, meanwhile, outcome) => {
    expect(await overtaken(who, changes, meanwhile)).toEqual(outcome);
  });

  it.each([
    ["is refused if the winner adds to its impact", 1000, newAccount("X"), [409, [true, true]]],
    [
      "does not seek its impact again if the winner leaves that alone",
      1000,
      newAccount("X", "BANK3"),
      [200, [true, false]],
    ],
    ["nor if the winner adds only to a list that was cut", 2, newAccount("X"), [200, [true, false]]],
    [
      "is refused if the winner takes from what was listed",
      2,
      { ...remove("object", account("BANK1-CLIENTS")), withDependents: true },
      [409, [true, true]],
    ],
  ])("that loses a race %s", async (_, limit, rival, outcome) => {
    const { as, operator, source } = await adminSidecar();
    const changes = [grant(user("bank1.admin"), DDQ)];
    const shown = (await as("bank1.admin").post(`changes?dryRun=true&limit=${limit}`, { changes })).headers.get(
      "x-shown",
    );
    const { commit } = source;
    const openings = vi.spyOn(Openings.prototype, "of");
    const sought = [];
    const racing = (planner) => async (head) => {
      openings.mockClear();
      const isOfTheSet = ([{ after }]) => after?.privilege === DDQ;
      const plan = await planner(head).finally(() => sought.push(openings.mock.calls.some(isOfTheSet)));
      if (sought.length === 1) await operator.make(rival);
      return plan;
    };
    vi.spyOn(source, "commit").mockImplementationOnce((planner, options) =>
      commit.call(source, racing(planner), options),
    );
    expect([(await as("bank1.admin").post("changes", { changes, ifShown: shown })).status, sought]).toEqual(outcome);
  });

  it("holds for an approval, whose comment the history keeps", async () => {
    const { as, operator } = await adminSidecar();
    const [author, approver] = [as("csdb.admin1"), as("csdb.admin2")];
    const changes = [revoke(party("BANK3"), SIG)];
    const { pending } = (await author.post("changes", { changes, comment: "It has left" })).body;
    const approve = async (...meanwhile: object[]) => {
      const shown = (await approver.get(`pending/${pending}`)).headers.get("x-shown");
      await operator.make(...meanwhile);
      return approver.post(`pending/${pending}/approve`, { ifShown: shown, comment: "Letter seen" });
    };
    expect(refusalOf(await approve(newAccount("X", "BANK3")))).toEqual(OUTDATED);
    expect((await approve(newAccount("Y"))).status).toBe(200);
    expect((await author.get("history?limit=1")).body.items[0]).toMatchObject({
      comment: "It has left",
      approverComment: "Letter seen",
    });
    expect(refusalOf(await author.post("changes", { changes, ifShown: "1000" }))).toEqual([400, "malformed_changes"]);
  });
});

it("warns when a party would lose its last administrator, now or later", async () => {
  const { as, operator } = await adminSidecar();
  const warned = async (who: string, ...changes: object[]) => (await as(who).preview(...changes)).body.unadministered;
  for (const id of ["BANK1", "BANK2"]) {
    const { status, body } = await as("csda.admin").preview({ ...remove("party", { id }), withDependents: true });
    expect([status, body.unadministered], body.detail).toEqual([200, undefined]);
  }
  const from = "2100-01-01T00:00:00.000Z";
  for (const change of [lock("bank1.admin"), remove("user", { id: "bank1.admin" }), revoke(party("BANK1"), ARM)]) {
    expect(await warned("csda.admin", change)).toEqual([{ party: "BANK1" }]);
  }
  expect(await warned("bank1.admin", grant(user("bank1.admin"), ARM, { expiresAt: from }))).toEqual([
    { party: "BANK1", from },
  ]);
  expect(await warned("bank1.admin", lock("bank1.clerk"))).toBeUndefined();
  expect(await warned("bank1.admin", grant(user("bank1.clerk"), ARM), lock("bank1.admin"))).toBeUndefined();
  expect(await warned("csdb.admin1", lock("csdb.admin1"))).toBeUndefined();
  await operator.make(
    lock("csdb.admin2", from),
    grant(role("bank1-settlement"), ARM),
    revoke(user("bank1.admin"), ARM),
  );
  expect(await warned("csdb.admin1", lock("csdb.admin1"))).toEqual([{ party: "CSD-B", from }]);
  expect(await warned("bank1.trader", revoke(role("bank1-settlement"), ARM))).toEqual([{ party: "BANK1" }]);
});
