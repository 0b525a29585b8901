import * as sdk from "@open-policy-agent/opa-wasm";
import type { CompiledPolicy } from "../policy.js";
import type { Abi } from "./abi.js";
import { Arena, MAX_MEMORY } from "./arena.js";
import { Host } from "./host.js";
import { ENTRY } from "./structs.js";

/** Parsed, most data takes less than this many times its text. For more, the runtime adds memory page by page. */
const BYTES_PER_CHARACTER = 16;
const PAGE_BYTES = 65536;
/** Room for the module's own constants. */
const FIRST_PAGES = 64;

/** The SDK declares this as a named export, but as an ES module has it only in its default one. */
const { loadPolicySync } = (sdk as { default?: typeof sdk }).default ?? sdk;

interface SdkPolicy {
  wasmInstance: WebAssembly.Instance;
  mem: WebAssembly.Memory;
  baseHeapPtr: number;
  entrypoints: Record<string, number>;
}

/** A module that has been started and connected to its host. Its arena is empty. */
export interface Runtime {
  abi: Abi;
  arena: Arena;
  host: Host;
  entrypoints: Record<string, number>;
  /** OPA's evaluation context. */
  context: number;
  /** The address of each top-level value of the reference data, by its key. */
  reference: Map<string, number>;
}

export function textAt(bytes: Buffer, address: number): string {
  return bytes.toString("utf8", address, bytes.indexOf(0, address));
}

/** The address of the value that OPA's own parser makes of some JSON. */
export function parseInto(abi: Abi, memory: () => Buffer, json: Uint8Array): number {
  const text = abi.opa_malloc(json.length);
  memory().set(json, text);
  const value = abi.opa_value_parse(text, json.length);
  if (!value) throw new Error("its runtime cannot read some JSON");
  return value;
}

export function startRuntime({ module, builtins, data }: CompiledPolicy): Runtime {
  const initial = FIRST_PAGES + Math.ceil(((data?.length ?? 0) * BYTES_PER_CHARACTER) / PAGE_BYTES);
  const loaded = loadPolicySync(module, { initial, maximum: MAX_MEMORY / PAGE_BYTES }) as unknown as SdkPolicy;
  const abi = loaded.wasmInstance.exports as unknown as Abi;
  const memory = (): Buffer => Buffer.from(loaded.mem.buffer);
  const listed = abi.opa_json_dump(abi.builtins());
  const left = JSON.parse(textAt(memory(), listed));
  const context = abi.opa_eval_ctx_new();
  // Below the arena, so that clearing an instance leaves it in place.
  const document = data && parseInto(abi, memory, data);
  const arena = new Arena(abi, loaded.mem, loaded.baseHeapPtr);
  const host = new Host(abi, arena, builtins, left);
  const reference = new Map<string, number>();
  for (const entry of document ? host.heap.entriesOf(document) : []) {
    const [key = 0, value = 0] = [ENTRY.key, ENTRY.value].map((word) => arena.bytes.readInt32LE(entry + 4 * word));
    reference.set(Buffer.from(host.heap.read(key) as string, "latin1").toString(), value);
  }
  return { abi, arena, host, entrypoints: loaded.entrypoints, context, reference };
}
