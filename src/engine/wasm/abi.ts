/** The exports of a compiled policy that are used here. Most are OPA's WASM ABI 1.3. Numbers are addresses or lengths. */
export interface Abi {
  eval(context: number): number;
  opa_eval_ctx_new(): number;
  opa_eval_ctx_set_input(context: number, input: number): void;
  opa_eval_ctx_set_data(context: number, data: number): void;
  opa_eval_ctx_set_entrypoint(context: number, entrypoint: number): void;
  opa_eval_ctx_get_result(context: number): number;
  builtins(): number;
  opa_json_dump(value: number): number;
  opa_malloc(size: number): number;
  opa_heap_ptr_get(): number;
  opa_heap_ptr_set(address: number): void;
  opa_value_parse(text: number, length: number): number;

  // The rest are exported by edits/prepare.ts.
  stackPointer: WebAssembly.Global;
  hostTable: WebAssembly.Table;
  /** Only in a module that is metered. */
  checkLimit?(): number;
  opa_object(): number;
  opa_object_insert(object: number, key: number, value: number): void;
  opa_set(): number;
  opa_set_add(set: number, item: number): void;
  opa_value_get(collection: number, key: number): number;
  opa_value_compare(one: number, other: number): number;
}
