// Runs a policy that is not yet trusted, on a thread that can be stopped if it never returns.
import { parentPort, workerData } from "node:worker_threads";
import { messageOf } from "../../errors.js";
import { decisionIn } from "../decision.js";
import { hostBuiltins } from "../host-builtins.js";
import { Instance, type Patch, resultOf } from "../instance.js";
import { type CompiledPolicy, ENTRYPOINTS } from "../policy.js";
import { PARTY_REQUEST, PROBES, type Probe } from "./probe-cases.js";

export interface ProbeJob {
  policy: CompiledPolicy;
  cells: Patch[];
}

export interface Finding {
  /** Whether the module does not fit this host, or fits and misbehaves. */
  kind: "unfit" | "behaviour";
  cause: string;
}

export type ProbeMessage = "started" | { finding: Finding | undefined };

/** The allowed probes are repeated, so that the time limit also catches a restriction that is merely very slow. */
const ROUNDS = 20;

function unfitness(instance: Instance): string | undefined {
  const missing = Object.values(ENTRYPOINTS).filter((name) => !instance.entrypoints.includes(name));
  if (missing.length > 0) return `it lacks the entrypoints ${missing.join(", ")}`;
  const supplied = Object.keys(hostBuiltins(Date.now));
  const unknown = instance.builtins.filter((name) => !supplied.includes(name));
  if (unknown.length === 0) return undefined;
  return `it calls builtins that partyscope does not supply: ${unknown.sort().join(", ")}`;
}

function allowsAnyhow(instance: Instance, input: string): boolean {
  const { decision, allow, inDataScope } = ENTRYPOINTS;
  return (
    decisionIn(instance.evaluate(decision, input)).decision ||
    [allow, inDataScope].some((name) => resultOf(instance.evaluate(name, input), name) !== false)
  );
}

/** A restriction may refuse this probe, or fault on it: it brings none of the attributes of a real request. */
function isAllowedDespiteRestrictions(instance: Instance, input: string): boolean {
  try {
    return decisionIn(instance.evaluate(ENTRYPOINTS.decision, input)).decision;
  } catch (error) {
    if (/opa_malloc|memory is full/.test(messageOf(error))) throw error;
    return false;
  }
}

function misbehaviour(instance: Instance, { request, breach }: Probe): string | undefined {
  const input = JSON.stringify(request);
  if (breach) {
    if (allowsAnyhow(instance, input)) return `it breaks the subset rule, by allowing ${breach}`;
    resultOf(instance.evaluate(ENTRYPOINTS.explanation, input), ENTRYPOINTS.explanation);
    return undefined;
  }
  const inScope = resultOf(instance.evaluate(ENTRYPOINTS.inDataScope, input), ENTRYPOINTS.inDataScope);
  const allowed = Array.from({ length: ROUNDS }, () => isAllowedDespiteRestrictions(instance, input)).includes(true);
  if (
    (inScope || allowed) &&
    !decisionIn(instance.evaluate(ENTRYPOINTS.decision, JSON.stringify(PARTY_REQUEST))).decision
  ) {
    return "it breaks the subset rule, by allowing a user what it refuses the user's party";
  }
  return undefined;
}

function examine({ policy, cells }: ProbeJob): Finding | undefined {
  let instance: Instance;
  try {
    instance = new Instance(policy);
    const cause = unfitness(instance);
    if (cause) return { kind: "unfit", cause };
    instance.patch(cells);
  } catch (error) {
    return {
      kind: "unfit",
      cause: `its module cannot be started (${messageOf(error)}). Build it with OPA 0.70 or later`,
    };
  }
  try {
    for (const probe of PROBES) {
      const cause = misbehaviour(instance, probe);
      if (cause) return { kind: "behaviour", cause };
    }
    return undefined;
  } catch (error) {
    return { kind: "behaviour", cause: `it fails on an ordinary request. ${messageOf(error)}` };
  }
}

const send = (message: ProbeMessage): void => parentPort?.postMessage(message);
send("started");
send({ finding: examine(workerData) });
