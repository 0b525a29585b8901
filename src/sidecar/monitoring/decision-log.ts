import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { View } from "../../authorizer/live-engine.js";
import type { Decision } from "../../engine/decision.js";
import { type EvaluationRequest, inputFor } from "../../engine/request.js";
import { messageOf, PartyscopeError } from "../../errors.js";
import type { Logger } from "../../log.js";
import { packageVersion } from "../../package-files.js";
import { decisionText } from "../decisions/decision-text.js";
import { LogFile } from "./log-file.js";

/** In characters. Past this, events are dropped: a slow disk must cost neither decisions nor all the memory. */
const MAX_WAITING = 32 << 20;
const WRITE_SIZE = 512 << 10;
const GATHER_MS = 10;
const FLUSH_MS = 5000;
/** It is repeated in every event of a batch. */
const MAX_REQUEST_ID = 256;

/** Where a question came from, for the decision log. */
export interface Origin {
  /** The route that was asked. */
  route: string;
  requestId: string | undefined;
  /** Only the boolean was asked for. */
  allowOnly?: boolean;
}

/** Appends a line of JSON for each decision, in the form of OPA's decision-log events. */
export class DecisionLog {
  written = 0;
  dropped = 0;
  readonly #file: LogFile;
  readonly #logger: Logger;
  readonly #labels = JSON.stringify({ id: randomUUID(), app: "partyscope", version: packageVersion() });
  readonly #givingUp = new AbortController();
  /** Lines, in pieces of about one write each. */
  readonly #waiting: { lines: string[]; size: number }[] = [];
  #waitingSize = 0;
  #writing: Promise<void> | undefined;
  #losing = false;
  #clock = { ms: 0, text: "" };
  readonly #stamps = new WeakMap<View, string>();

  private constructor(file: LogFile, logger: Logger) {
    this.#file = file;
    this.#logger = logger;
  }

  static async open(path: string, logger: Logger): Promise<DecisionLog> {
    try {
      return new DecisionLog(await LogFile.open(path), logger);
    } catch (error) {
      throw new PartyscopeError("bad_usage", `The decision log cannot be opened: ${messageOf(error)}`);
    }
  }

  /** Queues the event of a well-formed request, and returns its id. */
  record(view: View, request: EvaluationRequest, origin: Origin, outcome: Decision | PartyscopeError): string {
    const id = randomUUID();
    if (this.#waitingSize >= MAX_WAITING) {
      this.#lose(1, "events come faster than the file takes them");
      return id;
    }
    const { route, requestId, allowOnly } = origin;
    const caller = requestId === undefined ? "" : `,"request_id":${JSON.stringify(requestId.slice(0, MAX_REQUEST_ID))}`;
    this.#queue(
      `{"decision_id":"${id}","timestamp":"${this.#now()}","path":"partyscope/${allowOnly ? "allow" : "decision"}",` +
        `"input":${inputFor(request)},${outcomeFields(outcome, allowOnly)},${this.#stampOf(view)},` +
        `"route":${JSON.stringify(route)}${caller}}`,
    );
    return id;
  }

  /** Writes what is waiting. What the file has not taken after a few seconds is counted as lost. */
  async close(): Promise<void> {
    const deadline = setTimeout(() => this.#givingUp.abort(), FLUSH_MS);
    await this.#writing;
    clearTimeout(deadline);
    await this.#file.close();
    const { written, dropped } = this;
    this.#logger[dropped > 0 ? "error" : "info"]({ written, dropped }, "The decision log is closed");
  }

  #queue(line: string): void {
    const last = this.#waiting.at(-1);
    if (last && last.size < WRITE_SIZE) {
      last.lines.push(line);
      last.size += line.length;
    } else this.#waiting.push({ lines: [line], size: line.length });
    this.#waitingSize += line.length;
    this.#writing ??= this.#writeAll();
  }

  async #writeAll(): Promise<void> {
    while (this.#waiting.length > 0) {
      if (this.#waiting.length === 1) await sleep(GATHER_MS);
      const { lines, size } = this.#waiting.shift() as { lines: string[]; size: number };
      const { lost, cause } = await this.#file.append(lines, this.#givingUp.signal);
      this.#waitingSize -= size;
      this.written += lines.length - lost;
      if (lost > 0) this.#lose(lost, messageOf(cause));
      else if (this.#losing && this.#waiting.length <= 1) {
        this.#losing = false;
        this.#logger.warn({ dropped: this.dropped }, "The decision log is being written again");
      }
    }
    this.#writing = undefined;
  }

  #lose(events: number, cause: string): void {
    this.dropped += events;
    if (!this.#losing) this.#logger.error({ cause }, "The decision log is losing events");
    this.#losing = true;
  }

  #now(): string {
    const ms = Date.now();
    if (ms !== this.#clock.ms) this.#clock = { ms, text: new Date(ms).toISOString() };
    return this.#clock.text;
  }

  #stampOf(view: View): string {
    let stamp = this.#stamps.get(view);
    if (stamp === undefined) {
      const bundles = { data: { revision: view.state.revision }, policy: { revision: view.engine.policy.digest } };
      stamp = `"bundles":${JSON.stringify(bundles)},"labels":${this.#labels}`;
      this.#stamps.set(view, stamp);
    }
    return stamp;
  }
}

function outcomeFields(outcome: Decision | PartyscopeError, allowOnly: boolean | undefined): string {
  if (outcome instanceof Error) return `"error":${JSON.stringify({ code: outcome.code, message: outcome.message })}`;
  const result = allowOnly ? outcome.decision : decisionText(outcome);
  return `"result":${result},"reason":${JSON.stringify(outcome.context.reason)}`;
}
