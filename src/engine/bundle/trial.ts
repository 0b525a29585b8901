import { messageOf } from "../../errors.js";
import type { Patch } from "../instance.js";
import { type Compiled, compileModule, type PolicySource, policyOf } from "../policy.js";
import { examine, type Finding } from "./examine.js";

export interface TrialJob {
  source: PolicySource;
  /** The probes' model. */
  cells: Patch[];
}

export type Trial = { unusable: string } | { compiled: Compiled; finding: Finding | undefined };

/** Compiles a policy, with the shortcuts and without, and examines it. None of its code runs before `onCompiled`. */
export async function runTrial({ source, cells }: TrialJob, onCompiled?: (compiled: Compiled) => void): Promise<Trial> {
  let compiled: Compiled;
  let plain: Compiled;
  try {
    [compiled, plain] = [await compileModule(source.wasm), await compileModule(source.wasm, false)];
  } catch (error) {
    return { unusable: messageOf(error) };
  }
  const policies = [await policyOf(source, compiled), await policyOf(source, plain)] as const;
  onCompiled?.(compiled);
  return { compiled, finding: examine(...policies, cells) };
}
