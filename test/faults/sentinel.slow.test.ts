import { expect, test } from "vitest";
import { eventually } from "../support/redis.js";
import { caughtUp, startSentinelGroup } from "../support/redis-topologies.js";
import { Fleet, REDUCED, reduce, reduceSurely } from "./fleet.js";
import { Traffic } from "./traffic.js";

test("the primary freezes during writes, is replaced, and comes back believing that it is the primary", async () => {
  const { primary, failOver, url } = await startSentinelGroup();
  const fleet = await new Fleet(`${url}?timeout-ms=1500`).start();
  const traffic = new Traffic(fleet);
  await traffic.progress();
  primary.freeze();
  await failOver();
  await traffic.progress();
  primary.thaw();
  await traffic.progress();
  await traffic.finish();
});

test("a planned failover during writes", async () => {
  const { ask, promoted, url } = await startSentinelGroup();
  const fleet = await new Fleet(`${url}?timeout-ms=1500`).start();
  const traffic = new Traffic(fleet);
  await traffic.progress();
  await eventually(() => ask("FAILOVER", "main"));
  await promoted();
  await traffic.progress();
  await traffic.finish();
});

test("what a failover loses, because no replica was asked for it, the sidecars put back", async () => {
  const { primary, replica, failOver, url } = await startSentinelGroup();
  const fleet = new Fleet(url);
  await fleet.load();
  const [careful, careless] = await Promise.all([fleet.join(), fleet.join(["--store", `${url}?replicas=0`])]);
  const kept = await reduceSurely(careful, "A0");
  await caughtUp(primary, replica);

  // A frozen replica would still find the changes in its socket.
  replica.freeze();
  await primary.client.call("CLIENT", "KILL", "TYPE", "replica");
  expect(await reduce(careful, "A1")).toMatchObject({
    status: 503,
    body: { code: "store_unavailable", detail: expect.stringMatching(/lost its replicas/) },
  });
  const lost = await reduceSurely(careless, "A2");
  await fleet.allAnswer(REDUCED, "A2", lost);
  await primary.kill();
  replica.thaw();
  await failOver();

  expect((await fleet.converged())[0].revision).toBe(lost);
  await fleet.allAnswer(REDUCED, "A2", lost);
  await fleet.allAnswer(REDUCED, "A0", kept);
  expect(Math.max(...(await fleet.rewinds()))).toBe(1);
  expect(fleet.sidecars.flatMap((sidecar) => sidecar.logs())).toContainEqual(
    expect.objectContaining({ msg: "Put the lost entries back into the store", lostRevision: lost }),
  );
  await fleet.allAnswer(REDUCED, "A3", await reduceSurely(careful, "A3"));
});
