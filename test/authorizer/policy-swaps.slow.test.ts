import { setTimeout as sleep } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { expect, test, vi } from "vitest";
import { digestOf } from "../../src/engine/policy.js";
import { bundleWith, model, request } from "../support/policies.js";
import { tempDir } from "../support/processes.js";
import { localSidecar } from "../support/sidecar.js";

const SWAPS = 30;
const WARM_UP = 10;
const MIB = 1 << 20;
const author = { type: "operator" };
const account = (id) => ({ type: "account", id, owner: "bank" });

setFlagsFromString("--expose-gc");
const collect = runInNewContext("gc");

async function retainedBytes() {
  for (let round = 0; round < 2; round++) await sleep(10).then(() => collect());
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

test("30 swaps under traffic and data changes fail no request, lose no change, and leave memory flat", async () => {
  const codes = ["even", "odd"];
  const bundles = await Promise.all(codes.map((code) => bundleWith(`deny contains "${code}" if input.context.which`)));
  const objects = [...model.objects, ...Array.from({ length: 1000 }, (_, n) => account(`old-${n}`))];
  const sidecar = await localSidecar({ data: { ...model, objects }, store: tempDir() });
  const { authorizer, source: replica } = sidecar;
  const failures = [];
  let [running, answered, added] = [true, 0, 0];

  // Each request is about the newest account whose change was acknowledged, so a lost change shows at once.
  const traffic = async () => {
    for (; running; answered++) {
      const asked = request({}, added > 0 ? `new-${added - 1}` : "main");
      const { status, body } = await sidecar.post("/access/v1/evaluation", asked);
      if (status !== 200 || body.decision !== true) failures.push({ status, body });
      await sleep(10);
    }
  };
  const changing = async () => {
    while (running) {
      const changes = [{ op: "put", kind: "object", record: account(`new-${added}`) }];
      await replica.commit(() => ({ kind: "changes", origin: "admin", changes, author }));
      added++;
      await sleep(20);
    }
  };
  const load = Promise.all([traffic(), traffic(), changing()]);

  const engines = [];
  let early = 0;
  try {
    for (let swap = 0; swap < SWAPS; swap++) {
      engines.push(new WeakRef(authorizer.view().engine));
      const { revision } = await replica.commit(() => ({ kind: "policy", bundle: bundles[swap % 2], author }));
      await authorizer.reach(revision, 60_000);
      expect(authorizer.health().policy).toBe(digestOf(bundles[swap % 2]));
      expect(authorizer.check(request({ which: true })).context.restrictions).toEqual([codes[swap % 2]]);
      if (swap === WARM_UP) early = await retainedBytes();
    }
  } finally {
    running = false;
    await load;
  }

  expect(failures).toEqual([]);
  expect(Math.min(answered, added)).toBeGreaterThan(SWAPS / 2);
  expect(authorizer.statistics().policySwaps).toBe(SWAPS);
  for (let n = 0; n < added; n++) expect(authorizer.check(request({}, `new-${n}`)).decision).toBe(true);
  // One engine that stayed behind would hold over 64 MiB of WASM memory.
  await vi.waitFor(async () => expect((await retainedBytes()) - early).toBeLessThan(8 * MIB), { timeout: 20_000 });
  expect(engines.filter((engine) => engine.deref())).toEqual([]);
}, 300_000);
