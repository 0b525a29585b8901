import { messageOf } from "../src/errors.js";

/** For a loop that tries again and again: a fault that lasts is reported once. */
export class FaultReporter {
  readonly #listener: { onError(error: unknown): void };
  #last: string | undefined;

  constructor(listener: { onError(error: unknown): void }) {
    this.#listener = listener;
  }

  report(error: unknown): void {
    if (messageOf(error) === this.#last) return;
    this.#last = messageOf(error);
    this.#listener.onError(error);
  }

  /** The fault is over, so it is news if it returns. */
  clear(): void {
    this.#last = undefined;
  }
}
