import { setImmediate } from "node:timers/promises";
import { exitEarly } from "./early-exit.js";
import { EditableModule, MissingFunction } from "./editable-module.js";
import { connectHost, supplyBuiltins } from "./host-calls.js";
import { useMemoArray } from "./memo-array.js";
import { meter } from "./meter.js";
import { correctNumbers } from "./numbers.js";
import { visitInOrder } from "./ordering.js";
import { useQuickArrays } from "./quick-arrays.js";
import { useQuickLookup } from "./quick-lookup.js";
import { startQuietly } from "./quiet-start.js";
import { readStoredPaths } from "./stored-paths.js";

/** Edits that are only for speed. Each finds all that it needs before it changes anything. */
const SHORTCUTS = {
  "memo array": useMemoArray,
  "quick look-up": useQuickLookup,
  "quick arrays": useQuickArrays,
  "quiet start": startQuietly,
};
const EXPORTED = ["opa_object", "opa_object_insert", "opa_set", "opa_set_add", "opa_value_get", "opa_value_compare"];

export interface EditOptions {
  shortcuts: boolean;
  /** Whether it is one of the package's own modules, which need no limit. */
  shipped: boolean;
}

export interface Prepared {
  wasm: Uint8Array<ArrayBuffer>;
  /** Each shortcut that found nothing to edit, in words. */
  warnings: string[];
}

function exportInternals(module: EditableModule): void {
  // An aborted evaluation never unwinds the C stack, so the host must reset it. It is the first global.
  module.export("stackPointer", "global", 0);
  for (const name of EXPORTED) module.export(name, "function", module.require(name));
}

/** A module as it runs here. An edit that finds nothing to edit fails by name, unless it is only for speed. */
export async function prepareModule(wasm: Uint8Array, { shortcuts, shipped }: EditOptions): Promise<Prepared> {
  const module = new EditableModule(wasm);
  const callHost = connectHost(module);
  const edits = {
    "host's access": exportInternals,
    builtins: supplyBuiltins,
    numbers: correctNumbers,
    // The shipped rules cannot fail in a loop, and look up only by strings.
    ...(!shipped && { "early exit": exitEarly, "paths into data": readStoredPaths }),
    ...(shortcuts && SHORTCUTS),
    // After the shortcuts, which look for the runtime's own way to visit.
    "order of visits": visitInOrder,
    // Last, so that the loops of the other edits count too.
    ...(!shipped && { "decision limit": meter }),
  };
  const warnings: string[] = [];
  for (const [name, edit] of Object.entries(edits)) {
    // Each takes some milliseconds, and decisions may be waiting.
    await setImmediate();
    try {
      await edit(module, callHost);
    } catch (error) {
      if (!(error instanceof MissingFunction)) throw error;
      if (!(name in SHORTCUTS)) throw new Error(`the edit "${name}" cannot be made: ${error.message}`);
      warnings.push(`The policy runs more slowly, without the edit "${name}": ${error.message}`);
    }
  }
  await setImmediate();
  return { wasm: module.bytes(), warnings };
}
