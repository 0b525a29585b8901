import { randomUUID } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import type { View } from "../../authorizer/live-engine.js";
import type { Decision } from "../../engine/decision.js";
import { type EvaluationRequest, inputFor } from "../../engine/request.js";
import { messageOf, PartyscopeError } from "../../errors.js";
import type { Logger } from "../../log.js";
import { packageVersion } from "../../package-files.js";
import { decisionText } from "../decisions/decision-text.js";
import { EventLines } from "./event-lines.js";
import { LogFile } from "./log-file.js";

/** In bytes. Past this, events are dropped: a slow disk must cost neither decisions nor all the memory. */
const MAX_WAITING = 32 << 20;
const GATHER_MS = 10;
const FLUSH_MS = 5000;
/** It is repeated in every event of a batch. */
const MAX_REQUEST_ID = 256;
const MAX_ENDINGS = 256;
/** W3C Trace Context. An id of zeros is none, and only a later version may add fields. */
const TRACEPARENT = /^(?!ff|00.{54})[0-9a-f]{2}-(?!0{32})([0-9a-f]{32})-(?!0{16})([0-9a-f]{16})-[0-9a-f]{2}(?:-|$)/;

/** Where a question came from, for the decision log. */
export interface Origin {
  /** The route that was asked. */
  route: string;
  /** For `X-Request-ID` and `traceparent`. */
  headers: IncomingHttpHeaders;
  /** Only the boolean was asked for. It is the same for every request to a route. */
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
  readonly #waiting = new EventLines();
  #keptLast = false;
  #writing: Promise<void> | undefined;
  #losing = false;
  #clock = { ms: 0, text: "" };
  /** The ends of lines for the latest revision, policy and route, by decision. Most events have one of a few. */
  #endings = { revision: "", policy: "", route: "", byDecision: new Map<string, Buffer>() };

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

  /** The id of the latest event. One that was dropped has an id all the same. */
  get lastId(): string {
    return this.#keptLast ? this.#waiting.lastId : randomUUID();
  }

  /** Queues the event of a well-formed request. */
  record(view: View, request: EvaluationRequest, origin: Origin, outcome: Decision | PartyscopeError): void {
    this.#keptLast = this.#waiting.size < MAX_WAITING;
    if (!this.#keptLast) {
      this.#lose(1, "events come faster than the file takes them");
      return;
    }
    const caller = callerFields(origin.headers);
    this.#waiting.add(this.#afterId() + inputFor(request) + caller, this.#endingOf(view, origin, outcome));
    this.#writing ??= this.#writeAll();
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

  async #writeAll(): Promise<void> {
    while (this.#waiting.size > 0) {
      if (!this.#waiting.isBehind) await sleep(GATHER_MS);
      const { bytes, lines } = this.#waiting.take();
      const { lost, cause } = await this.#file.append(bytes, this.#givingUp.signal);
      this.written += lines - lost;
      if (lost > 0) this.#lose(lost, messageOf(cause));
      else if (this.#losing && !this.#waiting.isBehind) {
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

  #afterId(): string {
    const ms = Date.now();
    if (ms !== this.#clock.ms) this.#clock = { ms, text: `","timestamp":"${new Date(ms).toISOString()}","input":` };
    return this.#clock.text;
  }

  #endingOf({ state, engine }: View, { route, allowOnly }: Origin, outcome: Decision | PartyscopeError): Buffer {
    const [revision, policy] = [state.revision, engine.policy.digest];
    const known = this.#endings;
    if (
      revision !== known.revision ||
      policy !== known.policy ||
      route !== known.route ||
      known.byDecision.size > MAX_ENDINGS
    ) {
      this.#endings = { revision, policy, route, byDecision: new Map() };
    }
    const { byDecision } = this.#endings;
    const key = outcome instanceof Error ? undefined : decisionText(outcome);
    let ending = key === undefined ? undefined : byDecision.get(key);
    if (ending) return ending;
    const bundles = JSON.stringify({ data: { revision }, policy: { revision: policy } });
    ending = Buffer.from(
      `,"path":"partyscope/${allowOnly ? "allow" : "decision"}",${outcomeFields(outcome, allowOnly)},` +
        `"bundles":${bundles},"labels":${this.#labels},"route":${JSON.stringify(route)}}\n`,
    );
    if (key !== undefined) byDecision.set(key, ending);
    return ending;
  }
}

function callerFields({ "x-request-id": requestId, traceparent }: IncomingHttpHeaders): string {
  const request = requestId === undefined ? "" : `,"request_id":${JSON.stringify(requestId.slice(0, MAX_REQUEST_ID))}`;
  const trace = typeof traceparent === "string" && TRACEPARENT.exec(traceparent);
  return trace ? `${request},"trace_id":"${trace[1]}","span_id":"${trace[2]}"` : request;
}

function outcomeFields(outcome: Decision | PartyscopeError, allowOnly: boolean | undefined): string {
  if (outcome instanceof Error) return `"error":${JSON.stringify({ code: outcome.code, message: outcome.message })}`;
  const result = allowOnly ? outcome.decision : decisionText(outcome);
  return `"result":${result},"reason":${JSON.stringify(outcome.context.reason)}`;
}
