import { once } from "node:events";
import { readFileSync } from "node:fs";
import express from "express";
import { describe, expect, onTestFinished, test } from "vitest";
import { settlementApi } from "../../examples/settlement-api/app.js";
import { createClient } from "../../src/client/index.js";
import { authorize } from "../../src/express/index.js";
import { createAuthorizer } from "../../src/library/index.js";
import { packageFile } from "../../src/package-files.js";
import { ARM, account, example, grant, party, SIG, user } from "../admin/support.js";
import { tempDir } from "../support/processes.js";
import { httpClient, localSidecar, question } from "../support/sidecar.js";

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
  async client(data) {
    const settings = { decisionToken: "reader", adminToken: "operator" };
    const { url, close } = await localSidecar({ data, store: tempDir() }, settings);
    return { access: createClient({ url, token: "reader", adminToken: "operator", timeoutMs: 60_000 }), stop: close };
  },
};

async function serve(app) {
  const server = app.listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close());
  return httpClient(`http://127.0.0.1:${server.address().port}`);
}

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

  test("protects the example API, whose account list follows the scope", async () => {
    const { access, stop } = await open();
    const api = await serve(settlementApi(access, async (req) => req.get("user")));
    const clerk = { user: "bank1.clerk" };
    const instruct = (id, headers) => api.post(`/accounts/${id}/instructions`, { amount: 5 }, headers);
    expect((await instruct("BANK1-PLEDGE", clerk)).status).toBe(201);
    expect((await instruct("BANK1-PLEDGE", {})).status).toBe(401);
    expect((await api.get("/accounts", { user: "bank2.clerk" })).body).toEqual({
      accounts: ["BANK2-MAIN"],
      nextPage: null,
    });

    await access.commit(reduction);
    const [reduced, unknown] = [await instruct("BANK1-PLEDGE", clerk), await instruct("NO-SUCH", clerk)];
    expect([reduced.status, reduced.body]).toEqual([403, unknown.body]);
    await stop();
    expect((await api.get("/accounts", clerk)).status).toBe(503);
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
