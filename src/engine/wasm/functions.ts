import { editSections, Reader, SECTION, type Section, sectionOf, sizedList, unsigned } from "./binary.js";

const FUNCTION_NAMES = 1;

/** A module's functions, open to change. Each is known by its number. */
export interface Functions {
  /** Those of the runtime and of the policy, by name. The compiler leaves out any that the policy never calls. */
  named: Map<string, number>;
  imported: string[];
  parameterCount(index: number): number;
  replace(index: number, body: Uint8Array): void;
  /** Gives a function a second number, under which it stays as it is now. */
  copy(index: number): number;
}

/** The module after `edit` has changed its functions. */
export function editFunctions(wasm: Uint8Array, edit: (functions: Functions, sections: Section[]) => void): Uint8Array {
  return editSections(wasm, (sections) => {
    const declarations = sectionOf(sections, SECTION.function);
    const code = sectionOf(sections, SECTION.code);
    const parameterCounts = new Reader(sectionOf(sections, SECTION.type).body).list((type) => {
      type.byte();
      const [parameters] = [type.sized(), type.sized()];
      return parameters.length;
    });
    const types = new Reader(declarations.body).list((reader) => reader.unsigned());
    const bodies = new Reader(code.body).list((reader) => reader.sized());
    const imported = importedFunctions(sections);
    const first = imported.length;
    const functions: Functions = {
      named: new Map([...functionNames(sections)].filter(([, index]) => bodies[index - first])),
      imported,
      parameterCount: (index) => parameterCounts[types[index - first] as number] ?? 0,
      replace(index, body): void {
        bodies[index - first] = body;
      },
      copy(index): number {
        types.push(types[index - first] as number);
        return first + bodies.push(bodies[index - first] as Uint8Array) - 1;
      },
    };
    edit(functions, sections);
    declarations.body = Uint8Array.from([types.length, ...types].flatMap(unsigned));
    code.body = sizedList(bodies);
  });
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
