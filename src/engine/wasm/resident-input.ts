import { contextText, type EvaluationRequest } from "../request.js";
import type { Arena } from "./arena.js";
import type { DataDocument } from "./data-document.js";
import { Text } from "./strings.js";
import { FNV, HOST_STRING, STRING } from "./structs.js";
import type { Tables } from "./tables.js";

const CAPACITY = 256;
const CONTEXT = new Text().of("context");

/**
 * An `input` that stays in WASM memory, and has its five strings overwritten for each request. Most requests are no
 * more than that and a context, and writing them as JSON only to parse it again would cost a fifth of a decision.
 */
export class ResidentInput {
  readonly #bare: number;
  readonly #withContext: number;
  readonly #arena: Arena;
  readonly #tables: Tables;
  readonly #strings: number[];
  /** What each of them holds, where that is known. The types seldom change from one request to the next. */
  readonly #held: (string | undefined)[] = [];

  constructor(arena: Arena, values: DataDocument) {
    const blank = (): number => values.strings.createPrivate(CAPACITY);
    const [subject, action, resource] = [
      { type: blank(), id: blank() },
      { name: blank() },
      { type: blank(), id: blank() },
    ];
    this.#arena = arena;
    this.#strings = [subject.type, subject.id, action.name, resource.type, resource.id];
    this.#tables = values.tables;
    const parts = {
      subject: values.tables.of(subject),
      action: values.tables.of(action),
      resource: values.tables.of(resource),
    };
    this.#bare = values.tables.of(parts);
    this.#withContext = values.tables.of({ ...parts, context: values.tables.of({}) });
  }

  /**
   * Takes the request's strings, and gives the JSON of its context, or null if it has none. Undefined if the request
   * has properties, anything but short ASCII ids, or malformed ones. Fails as `inputFor` does on a malformed context.
   */
  take(request: unknown): string | null | undefined {
    if (typeof request !== "object" || request === null) return undefined;
    const { subject, action, resource, context } = request as Partial<EvaluationRequest>;
    if (!isBare(subject) || !isBare(action) || !isBare(resource)) return undefined;
    // All are read before any is written: a getter might ask a question of its own.
    const texts = [subject.type, subject.id, action.name, resource.type, resource.id];
    const json = context === undefined ? null : contextText(context);
    for (let field = 0; field < texts.length; field++) if (!this.#write(field, texts[field])) return undefined;
    return json;
  }

  /** The address of the input, given that of the parsed context, or 0 for none. */
  addressWith(context: number): number {
    if (context === 0) return this.#bare;
    this.#tables.put(this.#withContext, CONTEXT, context);
    return this.#withContext;
  }

  #write(field: number, text: unknown): boolean {
    if (typeof text !== "string" || text.length > CAPACITY) return false;
    if (text === this.#held[field]) return true;
    this.#held[field] = undefined;
    const string = this.#strings[field] as number;
    const { bytes, words } = this.#arena;
    const start = string + HOST_STRING.headBytes;
    let hash = FNV.start | 0;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code > 0x7f) return false;
      bytes[start + at] = code;
      hash = Math.imul(hash, FNV.prime) ^ code;
    }
    words[(string >> 2) + STRING.length] = text.length;
    words[(string >> 2) + HOST_STRING.hash] = hash;
    this.#held[field] = text;
    return true;
  }
}

function isBare<Part extends { properties?: unknown }>(part: Part | undefined): part is Part {
  return typeof part === "object" && part !== null && part.properties === undefined && !Array.isArray(part);
}
