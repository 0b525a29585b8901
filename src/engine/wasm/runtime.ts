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

/** What is used here of a policy that the SDK has loaded. */
interface Loaded {
  wasmInstance: WebAssembly.Instance;
  mem: WebAssembly.Memory;
  entrypoints: Record<string, number>;
}

/** A module that has been started and connected to its host. */
export interface Runtime {
  abi: Abi;
  arena: Arena;
  host: Host;
  entrypoints: Record<string, number>;
  /** Below this lie the module's own constants. */
  constantsEnd: number;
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

/** Its arena is empty. */
export function startRuntime(policy: CompiledPolicy): Runtime {
  const initial = FIRST_PAGES + Math.ceil(((policy.data?.length ?? 0) * BYTES_PER_CHARACTER) / PAGE_BYTES);
  const loaded = loadPolicySync(policy.module, { initial, maximum: MAX_MEMORY / PAGE_BYTES }) as unknown as Loaded;
  return connect(policy, loaded, (abi) => new Arena(abi, loaded.mem));
}

/**
 * Starts a policy in the memory of another, below data that stays as it is. The SDK would make a new memory. `trial` is
 * the same policy from `startRuntime`, and the arena must have room for it. The other policy can never run again.
 */
export function startRuntimeIn(arena: Arena, policy: CompiledPolicy, { entrypoints }: Runtime): Runtime {
  // The edits have turned every call of a builtin elsewhere, so all that remains is `opa_abort` and its message.
  const abort = (message: number): never => {
    throw new Error(textAt(arena.bytes, message));
  };
  const imports = WebAssembly.Module.imports(policy.module);
  const env = Object.fromEntries(imports.map(({ name, kind }) => [name, kind === "memory" ? arena.memory : abort]));
  arena.vacate();
  const wasmInstance = new WebAssembly.Instance(policy.module, { env });
  return connect(policy, { wasmInstance, mem: arena.memory, entrypoints }, (abi) => arena.passTo(abi));
}

function connect({ builtins, data }: CompiledPolicy, loaded: Loaded, arenaAbove: (abi: Abi) => Arena): Runtime {
  const abi = loaded.wasmInstance.exports as unknown as Abi;
  const constantsEnd = abi.opa_heap_ptr_get();
  const memory = (): Buffer => Buffer.from(loaded.mem.buffer);
  const listed = abi.opa_json_dump(abi.builtins());
  const left = JSON.parse(textAt(memory(), listed));
  const context = abi.opa_eval_ctx_new();
  // Below the arena, so that clearing an instance leaves it in place.
  const document = data && parseInto(abi, memory, data);
  const arena = arenaAbove(abi);
  const host = new Host(abi, arena, builtins, left);
  const reference = new Map<string, number>();
  for (const entry of document ? host.heap.entriesOf(document) : []) {
    const [key = 0, value = 0] = [ENTRY.key, ENTRY.value].map((word) => arena.bytes.readInt32LE(entry + 4 * word));
    reference.set(Buffer.from(host.heap.read(key) as string, "latin1").toString(), value);
  }
  return { abi, arena, host, entrypoints: loaded.entrypoints, constantsEnd, context, reference };
}
