import type { STACK_POINTER_EXPORT } from "./stack-pointer.js";

/** The exports of a compiled policy that are used here: OPA's WASM ABI 1.3. Numbers are addresses or lengths. */
export interface Abi {
  eval(context: number): number;
  opa_eval_ctx_new(): number;
  opa_eval_ctx_set_input(context: number, input: number): void;
  opa_eval_ctx_set_data(context: number, data: number): void;
  opa_eval_ctx_set_entrypoint(context: number, entrypoint: number): void;
  opa_eval_ctx_get_result(context: number): number;
  opa_eval(
    reserved: 0,
    entrypoint: number,
    data: number,
    input: number,
    length: number,
    heap: number,
    format: 0,
  ): number;
  builtins(): number;
  opa_json_dump(value: number): number;
  opa_malloc(size: number): number;
  opa_heap_ptr_get(): number;
  opa_heap_ptr_set(address: number): void;
  [STACK_POINTER_EXPORT]: WebAssembly.Global;
}
