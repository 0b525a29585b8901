import { note } from "./terminal.js";

const REPORT_EVERY_MS = 1000;

/** Says on standard error, once a second, what a long command is doing. A short one says nothing. */
export class Progress {
  #doing = "";
  #timer: NodeJS.Timeout | undefined;

  readonly set = (doing: string): void => {
    const startedAt = performance.now();
    const report = (): void => note(`${this.#doing} (${Math.round((performance.now() - startedAt) / 1000)} s)`);
    this.#doing = doing;
    this.#timer ??= setInterval(report, REPORT_EVERY_MS).unref();
  };

  stop(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }
}
