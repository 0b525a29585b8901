import { describe, expect, it } from "vitest";
import { tempDir } from "../../support/processes.js";
import { bearer, localSidecar } from "../../support/sidecar.js";
import {
  ARM,
  account,
  adminSidecar,
  example,
  grant,
  identity,
  OPERATOR,
  party,
  put,
  refusalOf,
  remove,
  revoke,
  SIG,
  user,
} from "../support.js";

const REDUCTION = grant(party("BANK1"), SIG, { on: account("BANK1-PLEDGE"), deny: true });
const lostBy = (name: string) => ({ user: name, privilege: SIG, object: account("BANK1-PLEDGE") });

describe("a commit", () => {
  it("is in service when it is answered", async () => {
    const { as, reason, authorizer } = await adminSidecar();
    const { status, body, headers } = await as("csda.admin").commit(REDUCTION);
    expect([status, body]).toEqual([200, { revision: authorizer.revision }]);
    expect(headers.get("x-revision")).toBe(body.revision);
    expect(reason("bank1.trader", "BANK1-PLEDGE")).toBe("party_scope_reduced");
  });

  it("is in service too when the engine has to be rebuilt for it", async () => {
    const { operator, reason } = await adminSidecar();
    const accounts = Array.from({ length: 2500 }, (_, number) =>
      put("object", { ...account(`N${number}`), owner: "BANK1" }),
    );
    const { body } = await operator.commit(...accounts, put("object", { id: "no type" }));
    expect(body.problems[0].path).toEqual(["changes", 2500, "record"]);
    await operator.make(...accounts);
    expect(reason("bank1.clerk", "N2499")).toBe("allowed");
  });

  it("is refused whole, with the status of its fault", async () => {
    const { operator, authorizer } = await adminSidecar();
    const { revision } = authorizer;
    const cases: [string, unknown, number, string][] = [
      ["changes", "{", 400, "bad_request"],
      ["changes", {}, 400, "malformed_changes"],
      ["changes", { changes: [REDUCTION], ifRevison: revision }, 400, "malformed_changes"],
      ["changes", { changes: [REDUCTION], comment: "x".repeat(2001) }, 400, "malformed_changes"],
      ["changes", { changes: [REDUCTION, { op: "grant" }] }, 400, "malformed_changes"],
      ["changes?dryrun=true", { changes: [REDUCTION] }, 400, "bad_request"],
      ["changes?dryRun=1", { changes: [REDUCTION] }, 400, "bad_request"],
      ["changes?dryRun=true&dryRun=false", { changes: [REDUCTION] }, 400, "bad_request"],
      ["changes?dryRun=true&limit=0", { changes: [REDUCTION] }, 400, "bad_request"],
      ["changes", { changes: [REDUCTION], ifRevision: "0-00000000000000000000" }, 409, "revision_mismatch"],
      ["changes?dryRun=true", { changes: [], ifRevision: "0-00000000000000000000" }, 409, "revision_mismatch"],
      ["changes", { changes: [REDUCTION, remove("user", { id: "nobody" })] }, 422, "invalid_model"],
      ["changes", { changes: [REDUCTION, { op: "cascade", party: "NOWHERE" }] }, 422, "invalid_model"],
    ];
    for (const [path, body, ...outcome] of cases) expect(refusalOf(await operator.post(path, body))).toEqual(outcome);
    expect((await operator.commit()).body).toEqual({ revision });
    expect((await operator.post("changes", { changes: [REDUCTION], ifRevision: revision })).status).toBe(200);
  });

  it("is made once for each caller's Idempotency-Key", async () => {
    const { as, operator } = await adminSidecar();
    const key = { "idempotency-key": "k1" };
    const leaver = { changes: [remove("user", { id: "bank1.clerk" })] };
    const first = await as("bank1.admin").post("changes", leaver, key);
    await operator.make(REDUCTION);
    expect((await as("bank1.admin").post("changes", leaver, key)).body).toEqual({ revision: first.body.revision });
    const reused = await as("bank1.admin").post("changes", { ...leaver, comment: "Another" }, key);
    expect(refusalOf(reused)).toEqual([422, "idempotency_key_reused"]);
    expect(refusalOf(await operator.post("changes", leaver, key))).toEqual([422, "invalid_model"]);
  });
});

it("previews the impact, and commits nothing", async () => {
  const { as, reason, authorizer } = await adminSidecar();
  const { body, headers } = await as("csda.admin").preview(REDUCTION);
  expect(body).toEqual({
    cautions: [],
    cautionsComplete: true,
    changes: [{ ...REDUCTION, record: { ...REDUCTION.record, grantedBy: "CSD-A" } }],
    changesComplete: true,
    impact: { gained: [], lost: ["bank1.clerk", "bank1.trader"].map(lostBy), complete: true },
    stillReached: [{ privilege: SIG, object: account("BANK1-PLEDGE"), parties: ["CSD-A"], complete: true }],
    needsApproval: false,
  });
  expect(headers.get("x-revision")).toBe(authorizer.revision);
  expect(reason("bank1.clerk", "BANK1-PLEDGE")).toBe("allowed");
  const cut = await as("csda.admin").post("changes?dryRun=true&limit=1", { changes: [REDUCTION] });
  expect([cut.body.impact.lost.length, cut.body.impact.complete]).toEqual([1, false]);
});

it("reads and previews a model file, and refuses to change it", async () => {
  const csd = (await adminSidecar({ data: example() })).as("csda.admin");
  expect(refusalOf(await csd.commit(REDUCTION))).toEqual([409, "read_only"]);
  expect((await csd.preview(REDUCTION)).body.impact.lost).toHaveLength(2);
  expect((await csd.get("model")).body.parties).toHaveLength(3);
  for (const list of ["history", "pending"]) expect((await csd.get(list)).body).toEqual({ items: [], next: null });
});

describe("every route", () => {
  /** Taken from the API's description, so that a new route cannot be forgotten. */
  async function answersOf(sidecar, headers: object) {
    const { paths } = (await sidecar.get("/openapi.json")).body;
    const answers = [];
    for (const path of Object.keys(paths).filter((path) => path.startsWith("/admin/"))) {
      const required = (paths[path].get?.parameters ?? []).filter((item) => item.required && item.in === "query");
      const url = `${path.replace("{id}", "x")}?${required.map(({ name }) => `${name}=x`).join("&")}`;
      const body = path.endsWith("changes") ? { changes: [] } : {};
      answers.push(await (paths[path].get ? sidecar.get(url, headers) : sidecar.post(url, body, headers)));
    }
    expect(answers.length).toBeGreaterThanOrEqual(10);
    return [...new Set(answers.map(({ status, body }) => `${status} ${body.reason ?? body.code}`))];
  }

  it("answers 401 without a good token, and to everybody when none is configured", async () => {
    const sidecar = await adminSidecar(undefined, { decisionToken: "for-decisions" });
    for (const headers of [{}, bearer("for-decisions"), bearer(`${OPERATOR}x`), bearer("a.b.c")]) {
      expect(await answersOf(sidecar, headers)).toEqual(["401 unauthenticated"]);
    }
    const unconfigured = await localSidecar({ data: example(), store: tempDir() });
    for (const token of [OPERATOR, "undefined", await identity.tokenFor("csda.admin")]) {
      expect(await answersOf(unconfigured, bearer(token))).toEqual(["401 unauthenticated"]);
    }
  });

  it("answers 403 to a user who is not, or is no longer, an administrator", async () => {
    const sidecar = await adminSidecar();
    await sidecar.operator.make(
      put("user", { id: "csda.admin", party: "CSD-A", lockedFrom: "2020-01-01" }),
      revoke(party("BANK1"), ARM, { grantedBy: "CSD-A" }),
      grant(user("csdb.admin1"), ARM, { deny: true }),
    );
    for (const name of ["bank1.clerk", "nobody", "operator", "csda.admin", "bank1.admin", "csdb.admin1"]) {
      expect(await answersOf(sidecar, bearer(await identity.tokenFor(name)))).toEqual(["403 not_an_administrator"]);
    }
  });
});
