// Compares the engine with a real OPA server, on random expressions in restrictions. Each is asked over values in the
// request, over stored values in a new engine, and over the same values once they have been patched into a running one.
// `make parity` runs it. The oracle is the current OPA; COMPILER may name an older one to build the bundle.
// SEED and RUNS_FACTOR change the cases, and ONLY is a pattern that selects expressions.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { Agent, request as httpRequest } from "node:http";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { BUILTINS } from "../../../dist/src/engine/builtins/all.js";
import { policyGate } from "../../../dist/src/engine/bundle/gate.js";
import { stockBundle } from "../../../dist/src/engine/bundle/stock-bundle.js";
import { buildBundle } from "../../../dist/src/engine/compiler/build.js";
import { withFolderOf } from "../../../dist/src/engine/compiler/files.js";
import { MODULES, regoOf } from "../../../dist/src/engine/compiler/modules.js";
import { CURRENT_OPA, Opa } from "../../../dist/src/engine/compiler/opa.js";
import { Engine } from "../../../dist/src/engine/engine.js";
import { loadModel } from "../../../dist/src/model/builder.js";
import { applyChanges } from "../../../dist/src/model/changes/draft.js";
import { anything, DATA, EXPRESSIONS, HELPERS } from "./expressions.mjs";

const { SEED = 554, RUNS_FACTOR = 1, ONLY = "", COMPILER } = process.env;
const numRuns = 40 * RUNS_FACTOR;
const FAULT = "a fault";
const PAST_LIMIT = "past the limit";

const oracle = await Opa.find();
if (oracle.version !== CURRENT_OPA) throw new Error(`This needs OPA ${CURRENT_OPA}, and found ${oracle.version}`);
if (COMPILER) process.env.OPA_BIN = COMPILER;
const compiler = await Opa.find();

const NOT_CALLED_BY_NAME = /^(plus|minus|mul|div|rem|all|any|trace|internal\..*)$/;
const untried = Object.keys(BUILTINS).filter(
  (name) => !NOT_CALLED_BY_NAME.test(name) && !EXPRESSIONS.some(([text]) => text.includes(`${name}(`)),
);
if (untried.length > 0) throw new Error(`No expression calls ${untried.join(", ")}`);

const known = JSON.parse(execFileSync(compiler.path, ["capabilities", "--current"])).builtins.map(({ name }) => name);
const isNewer = (text) =>
  Object.keys(BUILTINS).some(
    (name) => !known.includes(name) && text.includes(name === "internal.template_string" ? '$"' : `${name}(`),
  );
const expressions = EXPRESSIONS.filter(([text]) => new RegExp(ONLY).test(text) && !isNewer(text));

// `sprintf` shows what JSON would hide: sets, how a number is written, and bytes that are not UTF-8.
const rules = expressions.map(([text, ...operands], place) => {
  const names = [..."abcd"].slice(0, operands.length);
  return `deny contains code if {
    input.context.expression == ${place}
    ${names.map((name, at) => `${name} := operands[${at}]`).join("; ")}
    code := sprintf("%v", [[result | result := ${text}]])
  }`;
});
const rego = `package partyscope.restrictions
operands := object.get(input.context, "operands", object.get(data.partyscope.attributes.user, "operands", null))
${HELPERS}
${rules.join("\n")}`;
const bundle = await buildBundle(
  compiler,
  { ...(await regoOf(MODULES.decision)), "own.rego": rego },
  { data: { "data.json": JSON.stringify(DATA) } },
);
const policy = await policyGate()(bundle);

const [bank, clerk] = [
  { type: "party", id: "bank" },
  { type: "user", id: "clerk" },
];
const base = await loadModel({
  privileges: [{ id: "send" }],
  parties: [{ id: "bank" }],
  users: [{ id: "clerk", party: "bank" }],
  grants: [bank, clerk].map((grantee) => ({ grantee, privilege: "send" })),
});
const storing = (model, operands) =>
  applyChanges(model, [{ op: "put", kind: "user", record: { id: "clerk", party: "bank", attributes: { operands } } }]);
const requestWith = (context) => ({ subject: clerk, action: { name: "send" }, context });

const reordered = (value) =>
  JSON.parse(JSON.stringify(value), (_, part) =>
    part?.constructor === Object ? Object.fromEntries(Object.entries(part).reverse()) : part,
  );

function inEngine(engine, context) {
  try {
    return JSON.stringify(engine.decide(requestWith(context)).context.restrictions);
  } catch (error) {
    if (error.code !== "engine_fault") throw error;
    return error.cause ? PAST_LIMIT : FAULT;
  }
}

const agent = new Agent({ keepAlive: true });

async function inOpa(socketPath, context) {
  const path = "/v1/data/partyscope/decision?strict-builtin-errors=true";
  const sent = httpRequest({ agent, socketPath, path, method: "POST" }).end(
    JSON.stringify({ input: requestWith(context) }),
  );
  const [response] = await once(sent, "response");
  const answer = JSON.parse(Buffer.concat(await response.toArray()));
  return response.statusCode === 200 ? JSON.stringify(answer.result.context.restrictions) : FAULT;
}

async function compare(socketPath) {
  const running = await Engine.build(policy, base);
  const tally = { cases: 0, faults: 0, pastLimit: 0, differences: 0 };
  for (const [expression, [text, ...generators]] of expressions.entries()) {
    // Now and then an operand is of any type at all.
    const mixed = generators.map((arbitrary) =>
      fc.oneof({ arbitrary, weight: 15 }, { arbitrary: anything, weight: 1 }),
    );
    let [answered, shown] = [0, 0];
    for (const [run, sample] of fc.sample(fc.tuple(...mixed), { seed: Number(SEED) + expression, numRuns }).entries()) {
      const operands = JSON.parse(JSON.stringify(sample));
      const answers = { requested: inEngine(running, { expression, operands }) };
      // OPA has no limit, and a vast range would take all the machine's memory.
      if (answers.requested === PAST_LIMIT) {
        tally.pastLimit++;
        continue;
      }
      // Its answer does not depend on where the values lie.
      const expected = await inOpa(socketPath, { expression, operands }).catch((error) => {
        if (error.code !== "ECONNRESET") throw error;
        console.log(`OPA panicked on ${text} with ${JSON.stringify(operands)}`);
      });
      if (expected === undefined) continue;
      for (const [name, stored] of Object.entries({
        patched: operands,
        "patched in another order": reordered(operands),
      })) {
        if (!running.tryAdvance(await storing(running.model, stored))) throw new Error("The change was not patched in");
        answers[name] = inEngine(running, { expression });
      }
      if (run === 0)
        answers.loaded = inEngine(await Engine.build(policy, await storing(base, operands)), { expression });
      tally.cases++;
      if (expected === FAULT) tally.faults++;
      else answered++;
      const [place, found] = Object.entries(answers).find(([, answer]) => answer !== expected) ?? [];
      if (!place) continue;
      tally.differences++;
      if (shown++ < 3)
        console.log(`${text} with ${JSON.stringify(operands)}\n  OPA: ${expected}\n  ${place}: ${found}`);
    }
    if (answered === 0 && !/[-|] b$/.test(text)) throw new Error(`OPA had an error in every case of ${text}`);
  }
  return tally;
}

const tally = await withFolderOf({ "bundle.tar.gz": await stockBundle(base, "1", bundle) }, async (cwd) => {
  const socket = join(cwd, "opa.sock");
  const args = [
    "run",
    "--server",
    "--disable-telemetry",
    "--log-level=error",
    `--addr=unix://${socket}`,
    "--bundle",
    "bundle.tar.gz",
  ];
  const server = spawn(oracle.path, args, { cwd, stdio: "ignore" });
  try {
    for (
      let tries = 0;
      tries < 300 &&
      !(await inOpa(socket, {}).then(
        () => true,
        () => false,
      ));
      tries++
    )
      await sleep(100);
    return await compare(socket);
  } finally {
    agent.destroy();
    server.kill("SIGKILL");
  }
});
console.log(
  `${expressions.length} of ${EXPRESSIONS.length} expressions, compiled by OPA ${compiler.version}, seed ${SEED}:`,
  tally,
);
if (tally.differences > 0) process.exitCode = 1;
