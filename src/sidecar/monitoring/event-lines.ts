import { randomFillSync } from "node:crypto";

const PIECE_BYTES = 256 << 10;
const OPENING = Buffer.from('{"decision_id":"00000000-0000-0000-0000-000000000000');
const ID_START = OPENING.length - 36;
/** Where each random byte of a UUID goes in its text. */
const DIGIT_PLACES = [0, 2, 4, 6, 9, 11, 14, 16, 19, 21, 24, 26, 28, 30, 32, 34];
const HEX = Buffer.from("0123456789abcdef");
const MAX_UTF8_BYTES_PER_UNIT = 3;

/** Whole lines, for one write. */
export interface Piece {
  bytes: Buffer;
  lines: number;
}

/**
 * The events that wait to be written, as bytes. Each begins with a new UUID, which is written in place: as text, it
 * and the lines would be many small strings to join, and to copy at each garbage collection until then.
 */
export class EventLines {
  /** In bytes. */
  size = 0;
  readonly #full: Piece[] = [];
  readonly #random = Buffer.alloc(256 * DIGIT_PLACES.length);
  #randomUsed = this.#random.length;
  #buffer = Buffer.alloc(0);
  /** The part of the buffer that is written and not yet taken. */
  #start = 0;
  #end = 0;
  #lines = 0;
  #lastIdAt = 0;

  /** Whether there is more than one write's worth. */
  get isBehind(): boolean {
    return this.#full.length > 0;
  }

  get lastId(): string {
    return this.#buffer.toString("latin1", this.#lastIdAt, this.#lastIdAt + OPENING.length - ID_START);
  }

  /** `text` follows the id's digits, and `ending` ends with a newline. */
  add(text: string, ending: Buffer): void {
    const room = OPENING.length + text.length * MAX_UTF8_BYTES_PER_UNIT + ending.length;
    if (this.#end + room > this.#buffer.length) {
      if (this.#lines > 0) this.#full.push(this.#cut());
      const exact = OPENING.length + Buffer.byteLength(text) + ending.length;
      this.#buffer = Buffer.allocUnsafeSlow(Math.max(PIECE_BYTES, exact));
      this.#start = this.#end = 0;
    }
    const buffer = this.#buffer;
    let at = this.#end;
    buffer.set(OPENING, at);
    this.#writeId(at + ID_START);
    at += OPENING.length;
    at += buffer.write(text, at);
    buffer.set(ending, at);
    at += ending.length;
    this.size += at - this.#end;
    this.#end = at;
    this.#lines++;
  }

  /** The oldest lines. There must be some. */
  take(): Piece {
    const piece = this.#full.shift() ?? this.#cut();
    this.size -= piece.bytes.length;
    return piece;
  }

  #cut(): Piece {
    const piece = { bytes: this.#buffer.subarray(this.#start, this.#end), lines: this.#lines };
    this.#start = this.#end;
    this.#lines = 0;
    return piece;
  }

  /** A version 4 UUID, of RFC 9562. */
  #writeId(at: number): void {
    const [buffer, random] = [this.#buffer, this.#random];
    if (this.#randomUsed === random.length) {
      randomFillSync(random);
      this.#randomUsed = 0;
    }
    for (let n = 0; n < DIGIT_PLACES.length; n++) {
      let byte = random[this.#randomUsed++] as number;
      if (n === 6) byte = (byte & 0x0f) | 0x40;
      else if (n === 8) byte = (byte & 0x3f) | 0x80;
      const place = at + (DIGIT_PLACES[n] as number);
      buffer[place] = HEX[byte >> 4] as number;
      buffer[place + 1] = HEX[byte & 0x0f] as number;
    }
    this.#lastIdAt = at;
  }
}
