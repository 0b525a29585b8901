import { readFileSync } from "node:fs";
import express from "express";
import { describe, expect, onTestFinished, test } from "vitest";
import { createClient } from "../../src/client/index.js";
import { authorize } from "../../src/express/index.js";
import { createAuthorizer } from "../../src/library/index.js";
import { packageFile } from "../../src/package-files.js";
import { ARM, account, example, grant, party, SIG, user } from "../admin/support.js";
import { serve } from "../express/serve.js";
import { tempDir } from "../support/processes.js";
import { localSidecar, question } from "../support/sidecar.js";

const scenarioFile = (name) => JSON.parse(readFileSync(packageFile("test", "scenarios", name), "utf8"));
const pledge = question("bank1.clerk", SIG, "BANK1-PLEDGE");
const reduction = [grant(party("BANK1"), SIG, { on: account("BANK1-PLEDGE"), deny: true })];
const failureOf = async (work) => (async () => work())().then(String, (error) => error.code);

/** Each gives the thing under test, and a way to put it out of service. */
const TRANSPORTS = {
  async library(data) {
    const access = await createAuthorizer({ data, store: tempDir() });
    return { access, stop: access.close };
  },
  async "library in memory"(data) {
    const access = await createAuthorizer({ data, writable: true });
    return { access, stop: access.close };
  },
  async client(data) {
    const settings = { decisionToken: "reader", adminToken: "operator" };
    const { url, close } = await localSidecar({ data, store: tempDir() }, settings);
    return { access: createClient({ url, token: "reader", adminToken: "operator", timeoutMs: 60_000 }), stop: close };
  },
};

describe.each(Object.keys(TRANSPORTS))("the %s", (transport) => {
  async function open(data = example()) {
    const opened = await TRANSPORTS[transport](data);
    onTestFinished(opened.stop);
    return opened;
  }

  test.each(scenarioFile("scenarios.json"))("$title", async ({ steps }) => {
    const { access } = await open(scenarioFile("model.json"));
    for (const step of steps) {
      await access.commit(step.changes);
      for (const { request, reason } of step.expect) {
        const expected = { decision: reason === "allowed", context: { reason } };
        expect(await access.check(request), step.note).toMatchObject(expected);
      }
    }
  });

  test("previews a reduction, commits it, and reads its own write", async () => {
    const { access } = await open();
    const { lost } = await access.preview(reduction);
    expect(lost.map((triple) => triple.user).sort()).toEqual(["bank1.clerk", "bank1.trader"]);
    expect(await access.preview(reduction, { limit: 1 })).toMatchObject({ complete: false });
    expect((await access.check(pledge)).decision).toBe(true);

    const options = { comment: "Pledged", ifRevision: access.revision, idempotencyKey: "once" };
    const { revision } = await access.commit(reduction, options);
    expect(await access.commit(reduction, options)).toEqual({ revision });
    expect(await failureOf(() => access.commit(reduction, { ifRevision: options.ifRevision }))).toBe(
      "revision_mismatch",
    );
    expect((await access.check(pledge, { minRevision: revision })).context.reason).toBe("party_scope_reduced");
    expect((await access.explain(pledge, { minRevision: revision })).party.standing).toBe("reduced");
    expect(access.revision).toBe(revision);
  });

  test("searches in pages, and needs no resource for a system privilege", async () => {
    const { access } = await open();
    const request = { ...pledge, resource: { type: "securities_account" } };
    const first = await access.searchResources({ ...request, page: { limit: 2 } });
    const second = await access.searchResources({ ...request, page: { token: first.page.next_token } });
    expect([...first.results, ...second.results]).toEqual(["BANK1-CLIENTS", "BANK1-MAIN", "BANK1-PLEDGE"].map(account));
    expect([second.page.next_token, second.revision]).toEqual(["", access.revision]);

    const administer = { subject: user("bank1.admin"), action: { name: ARM } };
    expect((await access.check(administer)).decision).toBe(true);
    expect((await access.check({ ...pledge, resource: undefined })).context.reason).toBe("unknown_object");
    expect((await access.searchActions({ subject: administer.subject })).results).toEqual([{ name: ARM }]);
    const administrators = await access.searchSubjects({ ...administer, subject: { type: "user" } });
    expect(administrators.results).toContainEqual(user("bank1.admin"));
  });

  test("fails with the same codes, never with a decision", async () => {
    const { access } = await open();
    const { revision: foreign } = await (await open()).access.commit(reduction);
    await access.commit(reduction);
    const cases = [
      ["bad_request", () => access.check({ ...pledge, subject: { type: "user" } })],
      ["bad_request", () => access.check({ ...pledge, context: { amount: Number.NaN } })],
      ["bad_request", () => access.check(undefined)],
      ["bad_revision", () => access.check(pledge, { minRevision: "nonsense" })],
      ["bad_revision", () => access.check(pledge, { minRevision: "" })],
      ["bad_usage", () => access.check(pledge, { minRevison: foreign })],
      ["bad_usage", () => access.check(pledge, { minRevision: null })],
      ["revision_unavailable", () => access.check(pledge, { minRevision: foreign })],
      ["bad_page_token", () => access.searchActions({ ...pledge, page: { token: "forged" } })],
      ["invalid_model", () => access.commit([grant(user("nobody"), SIG)])],
      ["malformed_changes", () => access.commit([{ op: "putt" }])],
      ["malformed_changes", () => access.commit(reduction[0])],
      ["malformed_changes", () => access.commit({ changes: reduction })],
      ["malformed_changes", () => access.preview(reduction[0])],
      ["bad_usage", () => access.commit(reduction, { ifRevison: foreign })],
    ];
    for (const [code, work] of cases) expect(await failureOf(work), String(work)).toBe(code);
  });

  test("filters, and takes an owner from the request", async () => {
    const { access } = await open();
    const takeOwners = { op: "patch", kind: "privilege", record: { id: SIG, ownerInRequest: true } };
    const { revision } = await access.commit([takeOwners, ...reduction]);
    const request = { ...pledge, resource: { type: "securities_account" } };
    expect(await access.filter(request, { minRevision: revision })).toEqual({
      owners: ["BANK1"],
      include: [],
      exclude: ["BANK1-COLLATERAL", "BANK1-PLEDGE"],
      exact: true,
    });
    const owned = (id, owner) => ({ ...pledge, resource: { ...account(id), properties: { owner } } });
    expect(await access.explain(owned("4711", "BANK1"))).toMatchObject({ decision: true, owner: "BANK1" });
    expect((await access.explain(owned("BANK2-MAIN", "BANK1"))).party.standing).toBe("owner_mismatch");
    for (const wrong of [
      { context: { approver: "bank1.trader" } },
      { options: { inexact: 1 } },
      { resource: undefined },
    ]) {
      expect(await failureOf(() => access.filter({ ...request, ...wrong }))).toBe("bad_request");
    }
  });

  test("checks several requests as one", async () => {
    const { access } = await open();
    const guarded = { subject: user("csdb.admin1"), action: { name: ARM }, context: { deferApproval: true } };
    const [reduced, foreign] = ["BANK1-COLLATERAL", "BANK2-MAIN"].map((id) => question("bank1.clerk", SIG, id));
    const each = (requests) => Promise.all(requests.map((request) => access.check(request)));
    expect(await access.checkAll([guarded, pledge])).toEqual({
      decision: true,
      context: { reason: "allowed", fourEyes: true },
      decisions: await each([guarded, pledge]),
    });
    expect(await access.checkAll([guarded, reduced, foreign])).toEqual({
      decision: false,
      context: { reason: "party_scope_reduced" },
      failed: 1,
      decisions: await each([guarded, reduced, foreign]),
    });
    for (const wrong of [[], pledge, undefined, Array(1), [foreign, { ...pledge, subject: 7 }]]) {
      expect(await failureOf(() => access.checkAll(wrong))).toBe("bad_request");
    }
    expect(await failureOf(() => access.checkAll(Array(1001).fill(pledge)))).toBe("too_many_evaluations");
  });

  test("as middleware, keeps four eyes from any guard, and treats a missing row as a foreign one", async () => {
    const { access } = await open();
    await access.commit([grant(user("bank1.clerk"), SIG, { on: account("BANK1-PLEDGE"), fourEyes: true })]);
    const guard = (options) =>
      authorize(access, { user: () => "bank1.clerk", context: () => ({ deferApproval: true }), ...options });
    const rowOf = (id) => ({ none: null, unset: undefined, [`${id}`.toUpperCase()]: account(id) })[id];
    const on = (name) => guard({ privilege: SIG, resource: (req) => rowOf(req.params[name]) });
    const app = express()
      .get("/stacked/:a/:b", on("a"), on("b"))
      .get(
        "/all/:a/:b",
        guard({ all: ({ params }) => [params.a, params.b].map((id) => ({ privilege: SIG, resource: rowOf(id) })) }),
      )
      .get("/system", guard({ user: () => "bank1.admin", privilege: ARM, resource: () => null }))
      .get("/empty", guard({ all: () => [] }))
      .get("/mistyped", guard({ all: () => [{ privilege: SIG, resourse: account("BANK1-MAIN") }] }))
      .use((_req, res) => res.json(res.locals.decision.context))
      .use((_error, _req, res, _next) => res.sendStatus(500));
    const api = await serve(app);
    for (const way of ["stacked", "all"]) {
      const answer = async (path) => (await api.get(`/${way}/${path}`)).body;
      expect(await answer("BANK1-PLEDGE/BANK1-MAIN")).toEqual({ reason: "allowed", fourEyes: true });
      expect(await answer("BANK1-MAIN/BANK1-MAIN")).toEqual({ reason: "allowed" });
      for (const id of ["BANK2-MAIN", "none", "unset"]) {
        expect(await answer(`BANK1-PLEDGE/${id}`)).toEqual({ title: "Forbidden", status: 403, code: "not_permitted" });
      }
    }
    for (const [path, status] of Object.entries({ "/system": 403, "/empty": 500, "/mistyped": 500 })) {
      expect((await api.get(path)).status, path).toBe(status);
    }
  });

  test("as middleware, lets nothing through on a fault, and tells a user about four eyes", async () => {
    const { access, stop } = await open();
    const errors = [];
    const guard = (options) =>
      authorize(access, {
        privilege: ARM,
        user: () => "bank1.admin",
        onError: (error) => errors.push(error),
        ...options,
      });
    const app = express()
      .get("/fine", guard())
      .get("/four-eyes", guard({ user: () => "csdb.admin1" }))
      .get("/no-id", guard({ resource: (req) => account(req.params.missing) }))
      .get("/bad-token", guard({ minRevision: () => "nonsense" }))
      .get("/throws", guard({ context: () => Promise.reject(undefined) }))
      .use((_req, res) => res.json(res.locals.decision))
      .use((_error, _req, res, _next) => res.sendStatus(500));
    const api = await serve(app);
    expect((await api.get("/fine")).body).toEqual({ decision: true, context: { reason: "allowed" } });
    expect((await api.get("/four-eyes")).body).toMatchObject({ status: 403, reason: "approval_required" });
    for (const [path, status] of Object.entries({ "/no-id": 400, "/bad-token": 400, "/throws": 500 })) {
      expect((await api.get(path)).status, path).toBe(status);
    }
    await stop();
    expect([(await api.get("/fine")).status, errors.length]).toEqual([503, 1]);
  });
});
