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

test("a failover that rewinds history is followed and reported, and loses only what no replica was asked for", async () => {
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

  await fleet.converged();
  await fleet.allAnswer("allowed", "A2");
  await fleet.allAnswer(REDUCED, "A0", kept);
  expect(await fleet.rewinds()).toEqual([1, 1]);
  for (const sidecar of fleet.sidecars) {
    expect(sidecar.logs()).toContainEqual(
      expect.objectContaining({ level: "error", msg: expect.stringMatching(/rewound/), lostRevision: lost }),
    );
  }

  const reused = await reduceSurely(careful, "A3");
  expect(Number.parseInt(reused, 10)).toBe(Number.parseInt(lost, 10));
  await fleet.allAnswer(REDUCED, "A3", reused);
  await fleet.refusesToken("A2", lost);
  await fleet.allAnswer(REDUCED, "A2", await reduceSurely(careful, "A2"));
});
