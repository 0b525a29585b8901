import type { EvaluationRequest } from "../request.js";
import type { Abi } from "./abi.js";

const FIELDS = ["subject.type", "subject.id", "action.name", "resource.type", "resource.id"];
const CAPACITY = 256;
/** A string in OPA's memory is `{type, length, address of its bytes}`. */
const LENGTH_OFFSET = 4;
const BYTES_OFFSET = 8;

/**
 * An `input` that stays in WASM memory, and has its five strings overwritten for each request. Most requests are no
 * more than that, and writing them as JSON only to parse it again would cost an eighth of a decision.
 */
export class ResidentInput {
  readonly address: number;
  readonly #strings: number[];

  /** `parse` puts a JSON text into the instance's memory, for good. */
  constructor(abi: Abi, parse: (text: string) => number) {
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
    const bytes = memory.readUInt32LE(string + BYTES_OFFSET);
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code < 0x20 || code > 0x7e) return false;
      memory[bytes + at] = code;
    }
    memory.writeUInt32LE(text.length, string + LENGTH_OFFSET);
    return true;
  }
}

function isBare<Part extends { properties?: unknown }>(part: Part | undefined): part is Part {
  return typeof part === "object" && part !== null && part.properties === undefined;
}
