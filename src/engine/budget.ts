// What the evaluation under way may still spend. Evaluations never overlap on a thread, so one budget serves them all.
import { createContext, Script } from "node:vm";

/** How far one decision may go. */
export interface DecisionLimit {
  ms: number;
  memoryMiB: number;
}

export const DEFAULT_LIMIT: DecisionLimit = { ms: 250, memoryMiB: 64 };
export const MAX_MEMORY_MIB = 1024;

export const isMemoryLimit = (mib: unknown): boolean =>
  Number.isInteger(mib) && Number(mib) >= 1 && Number(mib) <= MAX_MEMORY_MIB;

/** A step takes well under a microsecond. */
const STEPS_BETWEEN_CHECKS = 4096;

export class LimitExceeded extends Error {}

let limit: DecisionLimit | undefined;
let steps = 0;
let start: { wallMs: number; cpuMs: number } | undefined;

function cpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

const tooLong = (): Error => new LimitExceeded(`the decision passed its time limit of ${limit?.ms} ms`);

/** Begins an evaluation. Without a limit, ends one. */
export function setBudget(next?: DecisionLimit): void {
  limit = next;
  steps = 0;
  start = undefined;
}

/**
 * Throws if the time is up, and otherwise returns what is left. The clock starts at the first check, which most
 * decisions never reach. Time in which the process did not run does not count, so a stall is no fault.
 */
export function checkTime(): number {
  if (!limit) return Number.POSITIVE_INFINITY;
  start ??= { wallMs: performance.now(), cpuMs: cpuMs() };
  let used = performance.now() - start.wallMs;
  if (used >= limit.ms) used = Math.min(used, cpuMs() - start.cpuMs);
  if (used >= limit.ms) throw tooLong();
  return limit.ms - used;
}

/** Every loop of the host's whose length a policy or a request decides must call this. */
export function spend(count = 1): void {
  steps += count;
  if (steps < STEPS_BETWEEN_CHECKS) return;
  steps = 0;
  checkTime();
}

/** Throws if that many bytes are more than a decision may hold. Call it before making something large. */
export function checkMemory(bytes: number): void {
  if (limit && bytes > limit.memoryMiB * 2 ** 20) {
    throw new LimitExceeded(`the decision passed its memory limit of ${limit.memoryMiB} MiB`);
  }
}

/** For work that is bounded by the bundle's size and done once, which one decision should not have to pay for. */
export function withoutLimit<T>(work: () => T): T {
  const [held, began] = [limit, performance.now()];
  limit = undefined;
  try {
    return work();
  } finally {
    limit = held;
    if (start) start.wallMs += performance.now() - began;
  }
}

let sandbox: { script: Script; context: { work?: () => unknown } } | undefined;

/** Runs a library's code, which never calls `spend`, and stops it when the time is up. It costs a thread's start. */
export function interruptibly<T>(work: () => T): T {
  sandbox ??= { script: new Script("work()"), context: createContext({}) };
  // A stall may have used up the first try.
  for (let tries = 0; tries < 2; tries++) {
    const left = checkTime();
    if (left >= 2 ** 31) return work();
    sandbox.context.work = work;
    try {
      return sandbox.script.runInContext(sandbox.context, { timeout: Math.ceil(left) + 10, displayErrors: false });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    } finally {
      sandbox.context.work = undefined;
    }
  }
  throw tooLong();
}
