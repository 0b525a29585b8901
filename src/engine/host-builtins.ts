import { sprintf } from "./builtins/sprintf.js";
import { TIME_BUILTINS } from "./builtins/time.js";

export type HostBuiltin = (...args: never[]) => unknown;

/** The builtins that WASM leaves to its host. `now` gives the time of the evaluation under way, in milliseconds. */
export function hostBuiltins(now: () => number): Record<string, HostBuiltin> {
  return { "time.now_ns": () => now() * 1e6, ...TIME_BUILTINS, sprintf };
}
