import type { Library } from "../peers/libraries.js";
import { checkSimplerRule, checkWholeRule, type Workload } from "../workload/workload.js";
import { Child, scriptPath } from "./children.js";
import { progress } from "./run.js";

/** Loads a library in its own process and checks its answers. The result times a round, in checks a second. */
export async function startChecker(
  library: Library,
  workload: Workload,
  seconds: number,
): Promise<() => Promise<number>> {
  progress(`checking the answers of ${library}, in process`);
  // V8 can crash as it undoes an inlined call into cedar-wasm. The inlining saves nanoseconds of its 80 µs.
  const flags = library === "cedar-wasm" ? ["--no-turbo-inline-js-wasm-calls"] : [];
  const args = [...flags, scriptPath("checker"), library, workload.modelPath, workload.requestsPath];
  const child = new Child(process.execPath, args, { core: "server" });
  if (library === "partyscope") checkWholeRule(library, workload, await child.nextMessage());
  else checkSimplerRule(library, workload, await child.nextMessage());
  const round = (): Promise<number> => child.ask({ seconds });
  await round();
  return round;
}
