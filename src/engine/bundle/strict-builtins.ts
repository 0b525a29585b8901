import { editFunctions } from "../wasm/functions.js";
import {
  add,
  body,
  call,
  global,
  local,
  returning,
  storeByte,
  subtract,
  unreachable,
  when,
} from "../wasm/instructions.js";

/** The functions behind Rego's builtins that return nothing only on an error, by their names in OPA's runtime. */
const FALLIBLE = new RegExp(
  "^(opa_(arith_\\w+|bits_\\w+|strings_\\w+|cidr_\\w+|sets_\\w+|set_(diff|union|intersection)|" +
    "agg_(count|sum|product|sort)|array_(concat|flatten|reverse|slice)|base64_(url_)?(en|de)code|json_unmarshal|" +
    "regex_(match|find_all_string_submatch)|glob_match|numbers_range|to_number)|" +
    "builtin_(object_\\w+|json_(remove|filter)))$",
);

const stackPointer = global(0);

/** Calls `original`, and returns its value. Where there is none, writes `message` below the stack and aborts. */
function wrapper(parameters: number, original: number, abort: number, message: string): Uint8Array {
  const text = Buffer.from(`${message}\0`);
  const [value, textAddress] = [local(parameters), local(parameters + 1)];
  return body(
    2,
    value.set(call(original, ...Array.from({ length: parameters }, (_, index) => local(index)))),
    when(value, returning(value)),
    textAddress.set(subtract(stackPointer, text.length)),
    ...Array.from(text, (byte, at) => storeByte(add(textAddress, at), byte)),
    call(abort, textAddress),
    unreachable(),
  );
}

/**
 * The module with OPA's "strict builtin errors", which its WASM target lacks. As compiled, a division by zero or
 * `to_number("1,5")` is merely undefined, so the restriction around it would not apply and the request would be
 * allowed. Each such function moves to the end of the module, and a wrapper that aborts takes its place.
 */
export function withStrictBuiltins(wasm: Uint8Array): Uint8Array {
  return editFunctions(wasm, (functions) => {
    const abort = functions.imported.indexOf("opa_abort");
    for (const [name, index] of functions.named) {
      if (!FALLIBLE.test(name)) continue;
      const message = `the builtin ${name.replace(/^(opa|builtin)_((arith|strings|agg)_)?/, "")} failed on its operands`;
      functions.replace(index, wrapper(functions.parameterCount(index), functions.copy(index), abort, message));
    }
  });
}
