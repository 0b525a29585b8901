import { engineFault } from "../../engine/instance.js";
import { builtinPolicy, type CompiledPolicy } from "../../engine/policy.js";
import type { EvaluationRequest } from "../../engine/request.js";
import { Workbench } from "../../engine/workbench.js";
import { EMPTY_MODEL, type Model } from "../../model/model.js";
import type { Facts, RecordFacts } from "./facts.js";

const SLICE = 50;
const QUESTIONS_BETWEEN_RESETS = 2000;
const IDLE_MS = 5000;

/** A list in slices, at least one. A rule about every item of a list holds if it holds for every slice. */
export function* inSlices<T>(items: Iterable<T>): Generator<T[]> {
  const slice: T[] = [];
  for (const item of items) {
    if (slice.length === SLICE) yield slice.splice(0);
    slice.push(item);
  }
  yield slice;
}

/** Asks the rules of administration. They are a module of their own, which no pushed bundle replaces. */
export class Judge {
  static #shared: Promise<Judge> | undefined;
  readonly #policy: CompiledPolicy;
  #bench: Workbench | undefined;
  #questions = 0;
  /** An idle bench would keep its last model in memory, long after a reload has replaced it. */
  readonly #idle = setTimeout(() => {
    this.#bench = undefined;
  }, IDLE_MS).unref();

  private constructor(policy: CompiledPolicy) {
    this.#policy = policy;
  }

  /** One serves the whole process: each question is synchronous, and brings all that it needs. */
  static load(): Promise<Judge> {
    Judge.#shared ??= builtinPolicy("admin").then((policy) => new Judge(policy));
    return Judge.#shared;
  }

  /** For a rule that reads nothing but its input. */
  ask(entrypoint: string, input: object): unknown {
    return this.#withBench(this.#bench?.model ?? EMPTY_MODEL, (bench) => bench.evaluateStocked(entrypoint, input));
  }

  /** For a rule that also reads what the party holds of the privileges of `grants`, and on their targets. */
  askAbout(entrypoint: string, input: object, { model, party, nowMs }: Facts, grants: RecordFacts[]): string {
    const answer = this.#withBench(model, (bench) => {
      for (const { privilege, on } of grants) {
        if (privilege !== undefined) bench.stock({ type: "party", id: party }, privilege, on);
      }
      return bench.evaluateStocked(entrypoint, input, nowMs);
    });
    if (typeof answer !== "string") throw engineFault(`${entrypoint} gave no verdict`);
    return answer;
  }

  /** For a rule whose input is an evaluation request. */
  holds(entrypoint: string, model: Model, request: EvaluationRequest, nowMs: number): boolean {
    return this.#withBench(model, (bench) => bench.evaluate(entrypoint, request, nowMs)) === true;
  }

  #withBench<T>(model: Model, use: (bench: Workbench) => T): T {
    this.#idle.refresh();
    this.#bench ??= new Workbench(this.#policy, model);
    if (this.#bench.model !== model || ++this.#questions % QUESTIONS_BETWEEN_RESETS === 0) this.#bench.reset(model);
    try {
      return use(this.#bench);
    } catch (error) {
      // A fault can leave the instance unusable.
      this.#bench = undefined;
      throw error;
    }
  }
}
