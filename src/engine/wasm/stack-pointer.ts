import { editSections, Reader, SECTION, sectionOf, sized, unsigned } from "./binary.js";

const GLOBAL_KIND = 3;

export const STACK_POINTER_EXPORT = "partyscope_stack_pointer";

/**
 * The module with its first global, the C stack pointer, exported. An aborted evaluation never unwinds that stack,
 * so unless the host resets it, a few thousand faults would overflow it and take the instance down.
 */
export function exportStackPointer(wasm: Uint8Array): Uint8Array<ArrayBuffer> {
  return editSections(wasm, (sections) => {
    const exports = sectionOf(sections, SECTION.export);
    const reader = new Reader(exports.body);
    const count = Buffer.from(unsigned(reader.unsigned() + 1));
    const name = sized(Buffer.from(STACK_POINTER_EXPORT));
    exports.body = Buffer.concat([count, reader.take(), name, Buffer.of(GLOBAL_KIND, 0)]);
  });
}
