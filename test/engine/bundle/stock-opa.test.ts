import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { OPAClient } from "@open-policy-agent/opa";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { stockBundle } from "../../../src/engine/bundle/stock-bundle.js";
import { loadModel } from "../../../src/model/builder.js";
import { allRequests, documentsWithRequests, NOW } from "../../reference/generators.js";
import { bundleWith, fileWith, model, opa, repacked, request } from "../../support/policies.js";
import { freePort, runCli, tempDir } from "../../support/processes.js";
import { eventually } from "../../support/redis.js";
import { httpClient, localSidecar } from "../../support/sidecar.js";

const seed = Number(process.env.SEED ?? 554);
const numRuns = 6 * Number(process.env.RUNS_FACTOR ?? 1);

/** A real server on loopback, which reports to nobody. */
async function opaServer(bundle: string) {
  const address = `127.0.0.1:${await freePort()}`;
  const args = ["run", "--server", "--disable-telemetry", "--log-level=error", "--addr", address, "--bundle", bundle];
  const child = spawn(opa.path, args, { stdio: "ignore" });
  const exited = once(child, "exit");
  const stop = async () => {
    child.kill("SIGKILL");
    await exited;
  };
  onTestFinished(stop);
  const client = httpClient(`http://${address}`);
  await eventually(async () => expect((await client.get("/health?bundles")).status).toBe(200));
  return { ...client, stop };
}

async function answersOf({ url }, inputs) {
  const client = new OPAClient(url);
  const answers = [];
  for (const input of inputs) {
    answers.push([
      await client.evaluate("partyscope/decision", input),
      await client.evaluate("partyscope/allow", input),
    ]);
  }
  return answers;
}

test("a stock OPA server and the sidecar give the official client the same answers on random models", async () => {
  const reasons = new Set();
  const large = fc.sample(documentsWithRequests, { seed, numRuns: numRuns * 6 });
  large.sort((one, other) => (other.document.grants?.length ?? 0) - (one.document.grants?.length ?? 0));
  for (const { document, requests } of large.slice(0, numRuns)) {
    const sidecar = await localSidecar({ data: document });
    const { engine, state } = sidecar.authorizer.view();
    const server = await opaServer(fileWith(await stockBundle(engine.model, state.revision), "bundle.tar.gz"));
    expect(await answersOf(server, requests.slice(0, 12))).toEqual(await answersOf(sidecar, requests.slice(0, 12)));

    // The rest in one query, at the moment that the random dates lie around.
    const input = [
      ...requests,
      ...allRequests(document)
        .filter((_, place) => place % 3 === 0)
        .slice(0, 150),
    ];
    const query = `all := [d | q := input[_]; d := data.partyscope.decision with input as q with time.now_ns as ${NOW}000000]`;
    const expected = input.map((asked) => engine.decide(asked, NOW));
    expect((await server.post("/v1/query", { query, input })).body.result).toEqual([{ all: expected }]);
    for (const { context } of expected) reasons.add(context.reason);
    await Promise.all([server.stop(), sidecar.close()]);
  }
  expect(reasons.size).toBeGreaterThan(10);
});

test("`partyscope bundle` carries the restrictions of the store's policy, and the official client's batches work", async () => {
  const store = tempDir();
  const sidecar = await localSidecar({ data: model, store });
  const bundle = await bundleWith(
    'deny contains "large" if input.context.amount > data.partyscope.attributes.user.limit',
  );
  const { revision } = await sidecar.source.commit(() => ({ kind: "policy", bundle, author: { type: "operator" } }));
  await sidecar.authorizer.reach(revision, 60_000);

  const output = join(tempDir(), "bundle.tar.gz");
  expect(await runCli(["bundle", "--store", store, "-o", output])).toMatchObject({ status: 0 });
  const [small, large] = [request({ amount: 100 }), request({ amount: 101 })];
  const expected = [
    [{ decision: true, context: { reason: "allowed" } }, true],
    [{ decision: false, context: { reason: "restricted", restrictions: ["large"] } }, false],
  ];
  expect(await answersOf(await opaServer(output), [small, large])).toEqual(expected);
  expect(await answersOf(sidecar, [small, large])).toEqual(expected);
  const batch = await new OPAClient(sidecar.url).evaluateBatch("partyscope/allow", { small, large });
  expect(batch).toEqual({ small: true, large: false });
});

test.each([undefined, {}, { "../outside.rego": "package x" }, { "/root.rego": "package x" }, { "a.rego": 1 }])(
  "a policy whose sources are %j is refused, rather than replaced by the built-in one",
  async (sources) => {
    const manifest = JSON.stringify({ metadata: { partyscope: { layout: 1, sources } } });
    const bundle = await repacked(await stockBundle(await loadModel({}), "r"), { ".manifest": manifest });
    await expect(stockBundle(await loadModel(model), "r", bundle)).rejects.toThrow("holds no sources");
  },
);
