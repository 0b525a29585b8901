import { openAuthorizer } from "../authorizer/open.js";
import { isMemoryLimit, MAX_MEMORY_MIB } from "../engine/budget.js";
import { PartyscopeError } from "../errors.js";
import type { Logger } from "../log.js";
import { isPlainObject } from "../model/json.js";
import type { ModelDocument } from "../model/records.js";
import { warningsTo } from "../model/warnings/warning.js";
import { isBundled, withRequire } from "../package-files.js";
import type { DecisionEvent } from "./decision-event.js";
import { type Authorizer, facadeOf } from "./facade.js";
import { refuseUnknownOptions } from "./options.js";

export interface AuthorizerOptions {
  /** A model file or folder, which is then followed, or a model. With `store` it only seeds a store that is new. */
  data?: string | ModelDocument;
  /** A folder, or the URL of a Redis. */
  store?: string;
  /** Separates deployments that share a Redis. */
  namespace?: string;
  /**
   * Permits `commit`. A folder has one writer at a time. True by default only where `data` seeds a `store`. A model
   * given as an object, with no `store`, then takes commits in memory.
   */
  writable?: boolean;
  /** A policy bundle to use and to watch, in place of the store's. */
  policy?: string;
  /** The file of the key that must verify any bundle. */
  verificationKey?: string;
  /** The `scope` that a bundle's signature must state. Without it, a signature must state none. */
  verificationScope?: string;
  /** How long one decision may take under a bundle. 250 by default; `Infinity` is no limit. */
  maxDecisionMs?: number;
  /** How much memory one decision may take under a bundle, from 1 to 1024. 64 by default. */
  maxDecisionMiB?: number;
  /** How long to go on deciding without the store. Five minutes by default; `Infinity` is no limit. */
  maxStalenessMs?: number;
  /** How long to wait for a store's model. A minute by default. With 0 it resolves at once, perhaps not yet ready. */
  startTimeoutMs?: number;
  /** How to read a spreadsheet's `03/04/2027`. Without it, such a date is refused. */
  dateOrder?: "dmy" | "mdy";
  /** The zone of a spreadsheet's times of day, such as `Europe/Berlin`. Without it, a date cell's is taken as UTC. */
  timeZone?: string;
  /** By default, warnings and errors become process warnings. */
  logger?: Logger;
  /** Told of each decision of `check` and `checkAll`. What it throws is logged, and changes no answer. */
  onDecision?: (event: DecisionEvent) => unknown;
}

const START_TIMEOUT_MS = 60_000;

const warn = (fields: object, message: string): void =>
  process.emitWarning(message, { type: "PartyscopeWarning", detail: JSON.stringify(fields) });
const warningLogger: Logger = { info() {}, warn, error: warn };

function checkOptions(options: AuthorizerOptions): void {
  const texts = [
    "store",
    "namespace",
    "policy",
    "verificationKey",
    "verificationScope",
    "dateOrder",
    "timeZone",
  ] as const;
  const durations = ["maxStalenessMs", "startTimeoutMs", "maxDecisionMs"] as const;
  refuseUnknownOptions("createAuthorizer", options, [
    "data",
    ...texts,
    ...durations,
    "maxDecisionMiB",
    "writable",
    "logger",
    "onDecision",
  ]);
  const demand = (name: keyof AuthorizerOptions, holds: boolean, what: string): void => {
    if (options[name] !== undefined && !holds) throw new PartyscopeError("bad_usage", `\`${name}\` must be ${what}`);
  };
  demand("data", typeof options.data === "string" || isPlainObject(options.data), "a path as a string, or a model");
  for (const name of texts) demand(name, typeof options[name] === "string", "a string");
  for (const name of durations) {
    demand(name, typeof options[name] === "number" && options[name] >= 0, "a number of milliseconds");
  }
  demand("maxDecisionMs", Number(options.maxDecisionMs) >= 1, "at least 1");
  demand("maxDecisionMiB", isMemoryLimit(options.maxDecisionMiB), `a whole number from 1 to ${MAX_MEMORY_MIB}`);
  const isLogger = (["info", "warn", "error"] as const).every((level) => typeof options.logger?.[level] === "function");
  demand("logger", isLogger, "an object with the functions info, warn and error");
  demand("onDecision", typeof options.onDecision === "function", "a function");
  demand("writable", typeof options.writable === "boolean", "true or false");
  demand("writable", !!options.writable || options.data === undefined || !options.store, "true to seed a store");
  if (options.data === undefined && options.store === undefined) {
    throw new PartyscopeError("bad_usage", "createAuthorizer needs `data`, `store` or both");
  }
}

/** The two dependencies that an application's bundle could not load by itself. */
function loadForBundle({ data, store }: AuthorizerOptions): Promise<void> {
  return withRequire(() =>
    Promise.all([typeof data === "string" && import("yaml"), store?.includes(":") && import("ioredis")]),
  );
}

/**
 * Loads a model and its policy, and keeps up with their changes.
 *
 * @example
 * const authorizer = await createAuthorizer({ data: "access.yaml" });
 * const { decision } = authorizer.check({
 *   subject: { type: "user", id: "bank1.clerk" },
 *   action: { name: "SIG_SNDSI" },
 *   resource: { type: "securities_account", id: "BANK1-PLEDGE" },
 * });
 * await authorizer.close();
 */
export async function createAuthorizer(options: AuthorizerOptions): Promise<Authorizer> {
  checkOptions(options);
  const { startTimeoutMs = START_TIMEOUT_MS, logger = warningLogger, onDecision, ...from } = options;
  if (isBundled) await loadForBundle(options);
  const core = await openAuthorizer({ ...from, logger, follow: true });
  try {
    if (startTimeoutMs > 0) await core.ready(startTimeoutMs);
    return facadeOf(core, { onWarnings: warningsTo(logger) }, { onDecision, logger });
  } catch (error) {
    await core.close();
    throw error;
  }
}
