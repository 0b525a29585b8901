import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import type * as Sdk from "@open-policy-agent/opa-wasm";

/**
 * A private copy of the SDK, without its own builtins. It prefers them to the host's, yet its `sprintf` and
 * `regex.split` differ from OPA's, and their errors pass for undefined. Other users of the SDK are not affected.
 */
function loadSdk(): typeof Sdk {
  const require = createRequire(import.meta.url);
  const folder = dirname(require.resolve("@open-policy-agent/opa-wasm"));
  const [core, builtins] = [join(folder, "opa.js"), join(folder, "builtins", "index.js")];
  const shared = [core, builtins].map((path) => [path, require.cache[path]] as const);
  delete require.cache[core];
  require.cache[builtins] = { exports: {}, loaded: true } as NodeJS.Module;
  try {
    return require(core);
  } finally {
    for (const [path, module] of shared) {
      if (module) require.cache[path] = module;
      else delete require.cache[path];
    }
  }
}

export const { loadPolicySync }: typeof Sdk = loadSdk();
