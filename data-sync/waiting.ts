import { setTimeout as delay } from "node:timers/promises";

/** Gives out one turn at a time, in order of arrival, the urgent first. */
export class Queue {
  readonly #waiting: Record<"urgent" | "usual", (() => void)[]> = { urgent: [], usual: [] };
  #isTaken = false;

  get waiting(): number {
    return this.#waiting.urgent.length + this.#waiting.usual.length;
  }

  /** Resolves to the function that ends the turn. It must be called once. */
  async take(urgent = false): Promise<() => void> {
    if (this.#isTaken) await new Promise<void>((start) => this.#waiting[urgent ? "urgent" : "usual"].push(start));
    this.#isTaken = true;
    return () => {
      const next = this.#waiting.urgent.shift() ?? this.#waiting.usual.shift();
      this.#isTaken = next !== undefined;
      next?.();
    };
  }

  async run<T>(job: () => Promise<T>): Promise<T> {
    const end = await this.take();
    try {
      return await job();
    } finally {
      end();
    }
  }
}

/** Lets callers wait for the next `notify`. */
export class Notifier {
  readonly #waiting = new Set<() => void>();

  /** Resolves at the next `notify`, or after `timeoutMs`. */
  next(timeoutMs: number): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.#waiting.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, timeoutMs);
      this.#waiting.add(wake);
    });
  }

  notify(): void {
    for (const wake of this.#waiting) wake();
  }
}

/** Sleeps, but no longer than until `signal` aborts. */
export function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  return delay(ms, undefined, { signal }).catch(() => {});
}

/** `work`'s result, or the error from `late` after `timeoutMs`. The work itself goes on. */
export function within<T>(timeoutMs: number, work: Promise<T>, late: () => Error): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(late()), timeoutMs);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
