import { expect, onTestFinished, test } from "vitest";
import { LiveAuthorizer } from "../../../src/authorizer/live-authorizer.js";
import { PartyscopeError } from "../../../src/errors.js";
import { eventually } from "../../support/redis.js";
import { change, failure, INSTRUCTION, plan, putUser, REDUCTION } from "./backends.js";

/** A store whose next append reports an unknown outcome, after it was written or instead. */
const losingAnAnswer = (control) => (store) =>
  new Proxy(store, {
    get(_, name) {
      if (name !== "append" || !control.lose) return store[name]?.bind?.(store) ?? store[name];
      const { lose } = control;
      control.lose = undefined;
      return async (...values) => {
        if (lose === "after") await store.append(...values);
        throw new PartyscopeError("outcome_unknown", "The answer was lost");
      };
    },
  });

export function commits(newSite) {
  test("a follower that is given a reduction's token never allows what it removed", async () => {
    const site = newSite();
    const writer = await site.seeded();
    const authorizer = new LiveAuthorizer(await site.source({ follow: true }));
    onTestFinished(() => authorizer.close());
    await authorizer.ready();
    for (let round = 0; round < 20; round++) {
      const isLifted = round % 2 === 1;
      const { revision } = await change(writer, { ...REDUCTION, op: isLifted ? "delete" : "put" });
      await authorizer.reach(revision, 60_000);
      expect(authorizer.check(INSTRUCTION).decision).toBe(isLifted);
    }
  });

  test("an old token is reached at once; a foreign, future or malformed one is refused", async () => {
    const site = newSite();
    const writer = await site.seeded();
    const old = writer.state.revision;
    await change(writer, REDUCTION);
    const reader = await site.source();
    await reader.reach(old, 60_000);
    const foreign = (await newSite().seeded()).state.revision;
    await expect(reader.reach(foreign, 60_000)).rejects.toMatchObject(failure("revision_unavailable", /another store/));
    await expect(reader.reach(`9${old}`, 50)).rejects.toMatchObject(failure("revision_unavailable"));
    await expect(reader.reach("latest", 50)).rejects.toMatchObject(failure("bad_revision"));
  });

  test("a quiet store stays fresh", async () => {
    const site = newSite();
    await site.seeded();
    const follower = await site.source({ follow: true });
    await eventually(() => expect(follower.state).toBeDefined());
    const loadedAt = performance.now();
    await eventually(() => expect(performance.now() - follower.ageMs()).toBeGreaterThan(loadedAt + 100));
    expect(follower.status().problem).toBeUndefined();
  });

  test("a commit confirms the state that it leads to", async () => {
    const writer = await newSite().seeded();
    const before = performance.now();
    await change(writer, REDUCTION);
    expect(writer.ageMs()).toBeLessThan(performance.now() - before);
  });

  test("racing writers lose nothing, and each plans on the head that it lands on", async () => {
    const site = newSite();
    const first = await site.seeded();
    const writers = [first, site.namespace ? await site.source({ writable: true }) : first];
    const count = (state) => state.model.users.find("counter")?.attributes.n ?? 0;
    const increment = (state) => plan([putUser("counter", { attributes: { n: count(state) + 1 } })]);
    const done = await Promise.all(Array.from({ length: 40 }, (_, index) => writers[index % 2].commit(increment)));
    expect(new Set(done.map(({ revision }) => revision)).size).toBe(40);
    expect(count((await site.source()).state)).toBe(40);
  });

  test("a refused change set, a missed ifRevision and a reader write nothing", async () => {
    const site = newSite();
    const writer = await site.seeded();
    const old = writer.state.revision;
    const { revision } = await writer.commit(() => plan([putUser("a")]), { ifRevision: old });
    const late = writer.commit(() => plan([putUser("b")]), { ifRevision: old });
    await expect(late).rejects.toMatchObject(failure("revision_mismatch", revision));
    const half = change(writer, putUser("b"), putUser("c", { party: "nobody" }));
    await expect(half).rejects.toMatchObject(failure("invalid_model"));
    const reader = await site.source();
    await expect(change(reader, putUser("b"))).rejects.toMatchObject(failure("read_only"));
    expect(reader.state.revision).toBe(revision);
    expect(writer.state.model.users.find("b")).toBeUndefined();
  });

  test("an idempotency key is per caller, and outlives a restart and a snapshot", async () => {
    const site = newSite();
    const writer = await site.seeded({ snapshotCost: 1 });
    const idempotency = { caller: "ann", key: "k", fingerprint: "f" };
    const first = await writer.commit(() => plan([putUser("a")], { result: { n: 1 } }), { idempotency });
    await writer.snapshotTaken();
    await writer.close();
    const next = await site.source({ writable: true });
    const send = (more) => next.commit(() => plan([putUser("b")]), { idempotency: { ...idempotency, ...more } });
    expect(await send({})).toMatchObject({ revision: first.revision, replayed: true, result: { n: 1 } });
    await expect(send({ fingerprint: "g" })).rejects.toMatchObject(failure("idempotency_key_reused"));
    expect(next.state.sequence).toBe(2);
    expect(await send({ caller: "bob" })).toMatchObject({ replayed: false, state: { sequence: 3 } });
  });

  test("a commit whose answer is lost is looked up, and is never applied twice", async () => {
    const control = { lose: undefined as string | undefined };
    const writer = await newSite().seeded({ wrap: losingAnAnswer(control) });
    control.lose = "after";
    expect((await change(writer, putUser("a"))).state.sequence).toBe(2);
    control.lose = "instead";
    await expect(change(writer, putUser("b"))).rejects.toMatchObject(failure("outcome_unknown"));
    expect((await change(writer, putUser("c"))).state.sequence).toBe(3);
  });
}
