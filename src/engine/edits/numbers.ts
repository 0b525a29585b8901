import type { EditableModule } from "./editable-module.js";
import type { CallHost } from "./host-calls.js";
import { add, and, below, body, byteAt, call, equal, local, repeatWhile, when } from "./instructions.js";
import { serviceNumber } from "./runtime-functions.js";

/** Makes numbers that are equal the same key and the same index, however they are written. */
export function correctNumbers(module: EditableModule, callHost: CallHost): void {
  const [digits, length, result, at] = [local(0), local(1), local(2), local(3)];
  // A number's hash is that of a double. The runtime's own reading gives 0.30 and 0.3, or 0 and -0, different ones.
  module.replace(module.require("opa_atof64"), body(0, callHost(serviceNumber("double"), digits, length, result)));
  const isAt = (character: string): number[] => equal(byteAt(add(digits, at)), character.charCodeAt(0));
  // 2.0 is an index, as 2 is.
  module.wrap(module.require("opa_atoi64"), (original) =>
    body(
      1,
      at.set(add(length, -1)),
      repeatWhile(and(below(0, at), isAt("0")), at.set(add(at, -1))),
      when(and(below(0, at), isAt(".")), length.set(at)),
      call(original, digits, length, result),
    ),
  );
}
