import { sprintf } from "./builtins/sprintf.js";
import { TIME_BUILTINS } from "./builtins/time.js";

export type HostBuiltin = (...args: never[]) => unknown;

let clock = { ms: Number.NaN, json: new ArrayBuffer(0) };

/** The SDK takes bytes as JSON that is already encoded. To encode the time anew would cost a fifth of a decision. */
function nanosecondsAsJson(ms: number): ArrayBuffer {
  if (clock.ms !== ms) clock = { ms, json: new TextEncoder().encode(JSON.stringify(ms * 1e6)).buffer };
  return clock.json;
}

/** The builtins that WASM leaves to its host. `now` gives the time of the evaluation under way, in milliseconds. */
export function hostBuiltins(now: () => number): Record<string, HostBuiltin> {
  return { "time.now_ns": () => nanosecondsAsJson(now()), ...TIME_BUILTINS, sprintf };
}
