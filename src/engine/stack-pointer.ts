const HEADER_BYTES = 8;
const EXPORT_SECTION = 7;
const GLOBAL_KIND = 3;

export const STACK_POINTER_EXPORT = "partyscope_stack_pointer";

function readUnsigned(bytes: Uint8Array, start: number): { value: number; end: number } {
  let value = 0;
  for (let end = start; end < bytes.length && end < start + 5; end++) {
    const byte = bytes[end] as number;
    value += (byte & 0x7f) * 128 ** (end - start);
    if (byte < 0x80) return { value, end: end + 1 };
  }
  throw new Error("the WASM module is cut short or damaged");
}

function unsigned(value: number): number[] {
  return value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...unsigned(value >>> 7)];
}

/**
 * The module with its first global, the C stack pointer, exported. An aborted evaluation never unwinds that stack,
 * so unless the host resets it, a few thousand faults would overflow it and take the instance down.
 */
export function exportStackPointer(wasm: Uint8Array): Uint8Array<ArrayBuffer> {
  for (let start = HEADER_BYTES; start < wasm.length; ) {
    const size = readUnsigned(wasm, start + 1);
    const end = size.end + size.value;
    if (wasm[start] === EXPORT_SECTION) {
      const count = readUnsigned(wasm, size.end);
      const name = Buffer.from(STACK_POINTER_EXPORT);
      const added = Buffer.from([name.length, ...name, GLOBAL_KIND, 0]);
      const body = Buffer.concat([Buffer.from(unsigned(count.value + 1)), wasm.subarray(count.end, end), added]);
      return Buffer.concat([wasm.subarray(0, start + 1), Buffer.from(unsigned(body.length)), body, wasm.subarray(end)]);
    }
    start = end;
  }
  throw new Error("the WASM module exports nothing");
}
