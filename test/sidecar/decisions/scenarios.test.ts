import { describe, expect, test, vi } from "vitest";
import model from "../../scenarios/model.json" with { type: "json" };
import scenarios from "../../scenarios/scenarios.json" with { type: "json" };
import { tempDir } from "../../support/processes.js";
import { eventually, startRedis } from "../../support/redis.js";
import { bearer, localSidecar } from "../../support/sidecar.js";
import { ALLOW, ALLOWED, EVALUATION, EVALUATIONS, poster, WAYS } from "../ways.js";

const adminToken = "the-operator-token";

async function commit(sidecar, changes: unknown[]): Promise<string> {
  const { status, body } = await sidecar.post("/admin/v1/changes", { changes }, bearer(adminToken));
  expect(status, JSON.stringify(body)).toBe(200);
  return body.revision;
}

test.each(scenarios)("over HTTP: $title", async ({ steps }) => {
  const sidecar = await localSidecar({ data: model, store: tempDir() }, { adminToken });
  for (const { changes, expect: cases, note } of steps) {
    const revision = changes.length > 0 ? await commit(sidecar, changes) : sidecar.authorizer.revision;
    const expected = cases.map(({ reason }) => ({ decision: reason === "allowed", context: { reason } }));
    for (const [index, { request }] of cases.entries()) {
      const { body, headers } = await sidecar.post(EVALUATION, request);
      expect(body, `${note}: ${JSON.stringify(request)}`).toMatchObject(expected[index] as object);
      expect(headers.get("x-revision")).toBe(revision);
    }
    for (const way of WAYS) {
      const batch = await poster(sidecar.url, way)(EVALUATIONS, { evaluations: cases.map(({ request }) => request) });
      expect(batch.body.evaluations, note).toMatchObject(expected);
    }
  }
  await sidecar.close();
});

const redis = await startRedis();

describe.each(WAYS)("X-Min-Revision, by the %s", (way) => {
  const store = { data: model, store: redis.url, namespace: way.replace(" ", "-") };
  const user = model.users.find(({ id }) => id === ALLOWED.subject.id);
  const lock = { op: "put", kind: "user", record: { ...user, lockedFrom: "2020-01-01" } };

  test("gives one sidecar's write to another's reader, and an older token the newest data", async () => {
    const [writer, reader] = [await localSidecar(store, { adminToken }), await localSidecar(store)];
    const post = poster(reader.url, way);
    const older = reader.authorizer.revision;
    expect((await post(EVALUATION, ALLOWED)).body).toEqual(ALLOW);
    const revision = await commit(writer, [lock]);
    for (const token of [revision, older]) {
      expect(await post(EVALUATION, ALLOWED, { "x-min-revision": token })).toMatchObject({
        headers: { "x-revision": revision },
        body: { decision: false, context: { reason: "user_locked" } },
      });
    }
  });

  test("waits for a revision that is on its way, and refuses one of another history", async () => {
    const open = () => localSidecar({ data: model, store: tempDir() }, { adminToken });
    const [sidecar, other] = [await open(), await open()];
    const post = poster(sidecar.url, way);
    let arrive = () => {};
    const reach = vi.spyOn(sidecar.authorizer, "reach").mockReturnValueOnce(
      new Promise((resolve) => {
        arrive = resolve;
      }),
    );
    const waiting = post(EVALUATION, ALLOWED, { "x-min-revision": "coming" });
    await eventually(() => expect(reach).toHaveBeenCalledWith("coming"));
    await commit(sidecar, [lock]);
    arrive();
    expect((await waiting).body.context.reason).toBe("user_locked");

    const foreign = await commit(other, [{ ...lock, record: { ...user, name: "Another" } }]);
    expect(await post(EVALUATION, ALLOWED, { "x-min-revision": foreign })).toMatchObject({
      status: 503,
      body: { code: "revision_unavailable" },
    });
  });
});
