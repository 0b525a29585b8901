import { editSections, list, Reader, SECTION, sectionOf, sized, unsigned } from "../wasm/binary.js";
import { constant, functionNames, I32, importedFunctions, NO_RESULT, OP } from "../wasm/code.js";

/** The functions behind Rego's builtins that return nothing only on an error, by their names in OPA's runtime. */
const FALLIBLE = new RegExp(
  "^(opa_(arith_\\w+|bits_\\w+|strings_\\w+|cidr_\\w+|sets_\\w+|set_(diff|union|intersection)|" +
    "agg_(count|sum|product|sort)|array_(concat|flatten|reverse|slice)|base64_(url_)?(en|de)code|json_unmarshal|" +
    "regex_(match|find_all_string_submatch)|glob_match|numbers_range|to_number)|" +
    "builtin_(object_\\w+|json_(remove|filter)))$",
);

const STACK_POINTER = 0;

/** Calls `original`, and returns its value. Where there is none, writes `message` below the stack and aborts. */
function wrapper(parameters: number, original: number, abort: number, message: string): Uint8Array {
  const text = Buffer.from(`${message}\0`);
  const scratch = parameters;
  return Buffer.from([
    ...[1, 1, I32],
    ...Array.from({ length: parameters }, (_, index) => [OP.localGet, index]).flat(),
    ...[OP.call, ...unsigned(original), OP.localTee, scratch],
    ...[OP.if, NO_RESULT, OP.localGet, scratch, OP.return, OP.end],
    ...[OP.globalGet, STACK_POINTER, ...constant(text.length), OP.sub, OP.localTee, scratch],
    ...[...text].flatMap((byte, at) => [OP.localGet, scratch, ...constant(byte), OP.store8, 0, ...unsigned(at)]),
    ...[OP.call, ...unsigned(abort), OP.unreachable, OP.end],
  ]);
}

/**
 * The module with OPA's "strict builtin errors", which its WASM target lacks. As compiled, a division by zero or
 * `to_number("1,5")` is merely undefined, so the restriction around it would not apply and the request would be
 * allowed. Each such function moves to the end of the module, and a wrapper that aborts takes its place.
 */
export function withStrictBuiltins(wasm: Uint8Array): Uint8Array {
  return editSections(wasm, (sections) => {
    const functions = sectionOf(sections, SECTION.function);
    const code = sectionOf(sections, SECTION.code);
    const parameterCounts = new Reader(sectionOf(sections, SECTION.type).body).list((type) => {
      type.byte();
      const [parameters] = [type.sized(), type.sized()];
      return parameters.length;
    });
    const types = new Reader(functions.body).list((reader) => reader.unsigned());
    const bodies = new Reader(code.body).list((reader) => reader.sized());
    const imported = importedFunctions(sections);
    const abort = imported.indexOf("opa_abort");
    for (const [name, index] of functionNames(sections)) {
      const position = index - imported.length;
      const [type, body] = [types[position], bodies[position]];
      if (!FALLIBLE.test(name) || type === undefined || !body) continue;
      const message = `the builtin ${name.replace(/^(opa|builtin)_((arith|strings|agg)_)?/, "")} failed on its operands`;
      bodies[position] = wrapper(parameterCounts[type] ?? 0, imported.length + bodies.length, abort, message);
      bodies.push(body);
      types.push(type);
    }
    functions.body = list(types.map((type) => Buffer.from(unsigned(type))));
    code.body = list(bodies.map(sized));
  });
}
