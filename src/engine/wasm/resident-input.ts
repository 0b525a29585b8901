import type { EvaluationRequest } from "../request.js";
import type { Abi } from "./abi.js";
import { STRING } from "./structs.js";

const FIELDS = ["subject.type", "subject.id", "action.name", "resource.type", "resource.id"];
const CAPACITY = 256;

/**
 * An `input` that stays in WASM memory, and has its five strings overwritten for each request. Most requests are no
 * more than that, and writing them as JSON only to parse it again would cost an eighth of a decision.
 */
export class ResidentInput {
  readonly address: number;
  readonly #strings: number[];

  /** It takes memory from OPA's allocator, for good. */
  constructor(abi: Abi, memory: Buffer) {
    const parse = (text: string): number => {
      const address = abi.opa_malloc(text.length);
      return abi.opa_json_parse(address, memory.write(text, address));
    };
    this.address = parse("{}");
    this.#strings = FIELDS.map((field) => {
      const placeholder = parse(JSON.stringify("?".repeat(CAPACITY)));
      abi.opa_value_add_path(this.address, parse(JSON.stringify(field.split("."))), placeholder);
      return placeholder;
    });
  }

  /** Whether the request is now the input. It is not if it has anything but short ASCII ids, or is malformed. */
  take(request: unknown, memory: Buffer): boolean {
    if (typeof request !== "object" || request === null) return false;
    const { subject, action, resource, context } = request as Partial<EvaluationRequest>;
    if (!isBare(subject) || !isBare(action) || !isBare(resource) || context !== undefined) return false;
    return (
      this.#write(0, subject.type, memory) &&
      this.#write(1, subject.id, memory) &&
      this.#write(2, action.name, memory) &&
      this.#write(3, resource.type, memory) &&
      this.#write(4, resource.id, memory)
    );
  }

  #write(field: number, text: unknown, memory: Buffer): boolean {
    if (typeof text !== "string" || text.length > CAPACITY) return false;
    const string = this.#strings[field] as number;
    const bytes = memory.readUInt32LE(string + 4 * STRING.bytes);
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code < 0x20 || code > 0x7e) return false;
      memory[bytes + at] = code;
    }
    memory.writeUInt32LE(text.length, string + 4 * STRING.length);
    return true;
  }
}

function isBare<Part extends { properties?: unknown }>(part: Part | undefined): part is Part {
  return typeof part === "object" && part !== null && part.properties === undefined;
}
