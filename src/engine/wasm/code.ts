import { Reader, SECTION, type Section, sectionOf } from "./binary.js";

const FUNCTION_NAMES = 1;

export const I32 = 0x7f;
export const NO_RESULT = 0x40;
export const OP = {
  unreachable: 0x00,
  if: 0x04,
  end: 0x0b,
  return: 0x0f,
  call: 0x10,
  localGet: 0x20,
  localTee: 0x22,
  globalGet: 0x23,
  globalSet: 0x24,
  load: 0x28,
  store: 0x36,
  store8: 0x3a,
  const: 0x41,
  add: 0x6a,
  sub: 0x6b,
  mul: 0x6c,
} as const;

/** The instruction that pushes a number from 0 to a million. */
export function constant(value: number): number[] {
  return [OP.const, (value & 0x7f) | 0x80, ((value >> 7) & 0x7f) | 0x80, value >> 14];
}

/** The number of each function, by its name. */
export function functionNames(sections: Section[]): Map<string, number> {
  for (const { id, body } of sections) {
    const reader = new Reader(body);
    if (id !== SECTION.custom || reader.name() !== "name") continue;
    const names = new Reader(sectionOf(reader.sections(), FUNCTION_NAMES).body);
    return new Map(names.list(() => [names.unsigned(), names.name()] as const).map(([index, name]) => [name, index]));
  }
  throw new Error("the names of its functions were stripped");
}

/** Imported functions are numbered before the module's own. OPA imports nothing else but its memory. */
export function importedFunctions(sections: Section[]): string[] {
  const imports = new Reader(sectionOf(sections, SECTION.import).body).list((reader) => {
    const [, name, isFunction] = [reader.name(), reader.name(), reader.byte() === 0];
    const numbers = isFunction ? 1 : 1 + (reader.byte() & 1);
    for (let left = numbers; left > 0; left--) reader.unsigned();
    return isFunction ? [name] : [];
  });
  return imports.flat();
}
