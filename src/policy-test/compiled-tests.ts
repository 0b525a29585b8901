import { unpack } from "../engine/bundle/admit.js";
import { buildBundle } from "../engine/compiler/build.js";
import type { Files } from "../engine/compiler/files.js";
import type { Opa } from "../engine/compiler/opa.js";
import { Instance } from "../engine/instance.js";
import { hasCode, messageOf } from "../errors.js";

const PACKAGE = "compiled_tests";

/** A test with cases is an object, from which a case that fails is missing. */
const passesIn = (value: unknown): number =>
  typeof value === "object" && value !== null
    ? Object.values(value).reduce((sum: number, item) => sum + passesIn(item), 0)
    : Number(value === true);

/**
 * Runs test rules, named as `data.package.rule`, on the compiled module as a sidecar loads it. Each outcome is how many
 * of the test's cases passed, or the fault that it ended in.
 */
export async function runCompiled(opa: Opa, rego: Files, data: Files, tests: string[]): Promise<(number | string)[]> {
  // Any rule can be named in Rego, though not as an entrypoint. Nor is an undefined one a fault in this way.
  const rules = tests.map((test, place) => `t${place} := [value | value := ${test}]`);
  const sources = { ...rego, [`${PACKAGE}.rego`]: [`package ${PACKAGE}`, ...rules].join("\n") };
  const entrypoints = tests.map((_, place) => `${PACKAGE}/t${place}`);
  let instance: Instance;
  try {
    instance = new Instance(await unpack(await buildBundle(opa, sources, { data, entrypoints, withTests: true })));
  } catch (error) {
    if (!hasCode(error, "invalid_policy", "policy_rejected")) throw error;
    if (tests.length === 1) return [error.message];
    // By halves, to find the tests that are to blame.
    const halves = [tests.slice(0, tests.length >> 1), tests.slice(tests.length >> 1)];
    const outcomes: (number | string)[] = [];
    for (const half of halves) outcomes.push(...(await runCompiled(opa, rego, data, half)));
    return outcomes;
  }
  return entrypoints.map((entrypoint) => {
    try {
      const [{ result }] = JSON.parse(instance.evaluate(entrypoint, null));
      return passesIn(result);
    } catch (error) {
      return messageOf(error);
    }
  });
}
