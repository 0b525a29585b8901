import { messageOf } from "../../errors.js";
import { LimitExceeded } from "../budget.js";
import { decisionIn } from "../decision.js";
import { Instance, type Patch, resultOf } from "../instance.js";
import { type CompiledPolicy, ENTRYPOINTS } from "../policy.js";
import { brokenAssumption } from "./assumptions.js";
import { PARTY_REQUEST, PROBES, type Probe } from "./probe-cases.js";

export interface Finding {
  /** Whether the module does not fit this host, or fits and misbehaves. */
  kind: "unfit" | "behaviour";
  cause: string;
}

/** The allowed probes are repeated, so that the time limit also catches a restriction that is merely very slow. */
const ROUNDS = 12;

const isPastLimit = (error: unknown): boolean => (error as Error).cause instanceof LimitExceeded;

function unfitness(policy: CompiledPolicy, instance: Instance): string | undefined {
  const missing = Object.values(ENTRYPOINTS).filter((name) => !instance.entrypoints.includes(name));
  if (missing.length > 0) return `it lacks the entrypoints ${missing.join(", ")}`;
  const lacking = instance.lackingBuiltins.toSorted();
  if (lacking.length > 0) return `it calls builtins that partyscope does not supply: ${lacking.join(", ")}`;
  const broken = brokenAssumption(policy);
  return broken && `its runtime is not one that this partyscope knows. It fails the check that ${broken}`;
}

function allowsAnyhow(instance: Instance, input: string): boolean {
  const { decision, allow, inDataScope } = ENTRYPOINTS;
  return (
    decisionIn(instance.evaluate(decision, input)).decision ||
    [allow, inDataScope].some((name) => resultOf(instance.evaluate(name, input), name) !== false)
  );
}

/** A restriction may refuse a probe, or fault on it: it brings none of the attributes of a real request. */
function unlessFault<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (isPastLimit(error) || /opa_malloc|memory is full/.test(messageOf(error))) throw error;
    return undefined;
  }
}

function misbehaviour(instance: Instance, { request, breach }: Probe, hasOwnRule = false): string | undefined {
  const input = JSON.stringify(request);
  if (breach) {
    if (allowsAnyhow(instance, input)) return `it breaks the subset rule, by allowing ${breach}`;
    resultOf(instance.evaluate(ENTRYPOINTS.explanation, input), ENTRYPOINTS.explanation);
    return undefined;
  }
  const allows = (asked: string): boolean => decisionIn(instance.evaluate(ENTRYPOINTS.decision, asked)).decision;
  const inScope = resultOf(instance.evaluate(ENTRYPOINTS.inDataScope, input), ENTRYPOINTS.inDataScope);
  const allowed = Array.from({ length: ROUNDS }, () => unlessFault(() => allows(input))).includes(true);
  if ((inScope || allowed) && !allows(JSON.stringify(PARTY_REQUEST))) {
    return "it breaks the subset rule, by allowing a user what it refuses the user's party";
  }
  // No restriction bears on the scope, nor on the party. A rule of one's own may ask for more than the probes' model has.
  return inScope === true || hasOwnRule ? undefined : "it finds no object in a user's scope, where the rule must";
}

/** `quick` has the edits for speed, the resident input and the remembered results. `plain` has none. */
function shortcutFault(quick: Instance, plain: Instance): string | undefined {
  const nowMs = Date.now();
  for (const { request } of PROBES) {
    // The explanation shows all that the rule found.
    for (const entrypoint of [ENTRYPOINTS.decision, ENTRYPOINTS.explanation]) {
      const [one, other] = [quick, plain].map((each) => unlessFault(() => each.ask(entrypoint, request, nowMs)));
      if (one !== other) return `the engine's shortcuts change its answer for ${entrypoint}`;
    }
  }
  return undefined;
}

/** What is wrong with a policy, if anything. `plain` is the same without shortcuts, and `cells` the probes' model. */
export function examine(policy: CompiledPolicy, plain: CompiledPolicy, cells: Patch[]): Finding | undefined {
  let instances: [Instance, Instance];
  try {
    instances = [new Instance(policy), new Instance(plain)];
    const cause = unfitness(policy, instances[0]);
    if (cause) return { kind: "unfit", cause };
    for (const instance of instances) instance.patch(cells);
  } catch (error) {
    const cause = `its module cannot be started (${messageOf(error)}). Build it with OPA 0.70 or later`;
    return { kind: "unfit", cause };
  }
  try {
    const changed = shortcutFault(...instances);
    if (changed) return { kind: "unfit", cause: changed };
    for (const probe of PROBES) {
      const cause = misbehaviour(instances[0], probe, policy.hasOwnRule);
      if (cause) return { kind: "behaviour", cause };
    }
    return undefined;
  } catch (error) {
    return { kind: "behaviour", cause: `it fails on an ordinary request. ${messageOf(error)}` };
  }
}
