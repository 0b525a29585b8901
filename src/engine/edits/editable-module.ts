import {
  append,
  moduleOf,
  Reader,
  SECTION,
  type Section,
  sectionOf,
  sectionsOf,
  sized,
  sizedList,
  unsigned,
} from "./binary.js";
import { type Code, constant, END, global, I32, signature, type Variable } from "./instructions.js";

const FUNCTION_NAMES = 1;
const COMPILED_RULE = /^g\d+\./;
const EXPORT_KIND = { function: 0, table: 1, global: 3 };

interface Segment {
  start: number;
  bytes: Buffer;
}

/** An edit needs a part of OPA's runtime that the module does not have. */
export class MissingFunction extends Error {
  constructor(name: string) {
    super(`its runtime has no function ${name}`);
  }
}

/** A compiled policy, open to change. Each function is known by its number. */
export class EditableModule {
  /** Those of the runtime and of the policy, by name. The compiler leaves out any that the policy never calls. */
  readonly named: Map<string, number>;
  readonly imported: string[];
  /** The functions that were compiled from rules. */
  readonly rules: number[];
  readonly #sections: Section[];
  readonly #parameterCounts: number[];
  readonly #types: number[];
  readonly #bodies: Uint8Array[];
  #segments: Segment[] | undefined;

  constructor(wasm: Uint8Array) {
    this.#sections = sectionsOf(wasm);
    this.#parameterCounts = this.#read(SECTION.type).list((type) => {
      type.byte();
      const [parameters] = [type.sized(), type.sized()];
      return parameters.length;
    });
    this.#types = this.#read(SECTION.function).list((reader) => reader.unsigned());
    this.#bodies = this.#read(SECTION.code).list((reader) => reader.sized());
    this.imported = importedFunctions(this.#sections);
    this.named = new Map([...functionNames(this.#sections)].filter(([, index]) => this.bodyOf(index)));
    this.rules = [...this.named].filter(([name]) => COMPILED_RULE.test(name)).map(([, index]) => index);
  }

  /** All that was compiled from Rego. */
  get policyCode(): number[] {
    return [...this.rules, this.require("eval")];
  }

  get all(): number[] {
    return this.#bodies.map((_, place) => this.imported.length + place);
  }

  require(name: string): number {
    const index = this.named.get(name);
    if (index === undefined) throw new MissingFunction(name);
    return index;
  }

  parameterCount(index: number): number {
    return this.#parameterCounts[this.#types[index - this.imported.length] as number] ?? 0;
  }

  bodyOf(index: number): Uint8Array {
    return this.#bodies[index - this.imported.length] as Uint8Array;
  }

  replace(index: number, body: Uint8Array): void {
    this.#bodies[index - this.imported.length] = body;
  }

  /** Replaces a function with one that may call it, under the number `original`. */
  wrap(index: number, wrapper: (original: number) => Uint8Array): void {
    this.#types.push(this.#types[index - this.imported.length] as number);
    this.replace(index, wrapper(this.imported.length + this.#bodies.push(this.bodyOf(index)) - 1));
  }

  /** The type of a function that takes that many words, and gives one. */
  addType(parameters: number): number {
    this.#parameterCounts.push(parameters);
    return this.append(SECTION.type, signature(parameters));
  }

  addFunction(parameters: number, body: Uint8Array): number {
    this.#types.push(this.addType(parameters));
    return this.imported.length + this.#bodies.push(body) - 1;
  }

  /** The bytes that the module starts with, from an address to the end of their segment. Empty where it sets none. */
  constantsAt(address: number): Buffer {
    this.#segments ??= this.#read(SECTION.data).list(readSegment);
    const segment = this.#segments.find(({ start, bytes }) => start <= address && address < start + bytes.length);
    return segment?.bytes.subarray(address - segment.start) ?? Buffer.alloc(0);
  }

  addGlobal(initial = 0): Variable {
    const mutable = 1;
    return global(this.append(SECTION.global, [I32, mutable, ...constant(initial), END]));
  }

  export(name: string, kind: keyof typeof EXPORT_KIND, index: number): void {
    this.append(SECTION.export, [...sized(Buffer.from(name)), EXPORT_KIND[kind], ...unsigned(index)]);
  }

  append(section: number, item: Code): number {
    return append(sectionOf(this.#sections, section), item);
  }

  bytes(): Uint8Array<ArrayBuffer> {
    const declarations = [this.#types.length, ...this.#types].flatMap(unsigned);
    sectionOf(this.#sections, SECTION.function).body = Uint8Array.from(declarations);
    sectionOf(this.#sections, SECTION.code).body = sizedList(this.#bodies);
    return moduleOf(this.#sections);
  }

  #read(section: number): Reader {
    return new Reader(sectionOf(this.#sections, section).body);
  }
}

/** OPA puts each in the first memory, at an address that is given as a constant. */
function readSegment(reader: Reader): Segment {
  const [, , start] = [reader.byte(), reader.byte(), reader.unsigned(), reader.byte()];
  const { buffer, byteOffset, length } = reader.sized();
  return { start, bytes: Buffer.from(buffer, byteOffset, length) };
}

function functionNames(sections: Section[]): Map<string, number> {
  for (const { id, body } of sections) {
    const reader = new Reader(body);
    if (id !== SECTION.custom || reader.name() !== "name") continue;
    const names = new Reader(sectionOf(reader.sections(), FUNCTION_NAMES).body);
    return new Map(names.list(() => [names.unsigned(), names.name()] as const).map(([index, name]) => [name, index]));
  }
  throw new Error("the names of its functions were stripped");
}

/** Imported functions are numbered before the module's own. OPA imports nothing else but its memory. */
function importedFunctions(sections: Section[]): string[] {
  const imports = new Reader(sectionOf(sections, SECTION.import).body).list((reader) => {
    const [, name, isFunction] = [reader.name(), reader.name(), reader.byte() === 0];
    const numbers = isFunction ? 1 : 1 + (reader.byte() & 1);
    for (let left = numbers; left > 0; left--) reader.unsigned();
    return isFunction ? [name] : [];
  });
  return imports.flat();
}
