import { hasCode, PartyscopeError } from "../../errors.js";
import { Pacer } from "../../pacer.js";
import { parseStrictJson } from "./strict-json.js";

const PIECE_BYTES = 64 << 10;
const [QUOTE, COMMA, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [...'",\\[]{}'].map((sign) =>
  sign.charCodeAt(0),
);

/** The first list among the fields of an object: its opening bracket, commas about a piece apart, and its closing one. */
async function cutsIn(bytes: Buffer, pacer: Pacer): Promise<number[]> {
  const cuts: number[] = [];
  for (let at = 0, depth = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) {
      for (at++; at < bytes.length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
    } else if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
      if (++depth === 2 && byte === OPEN_LIST) cuts.push(at);
    } else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) {
      if (depth-- === 2 && cuts.length > 0) return [...cuts, at];
    } else if (byte === COMMA && depth === 2 && at - (cuts.at(-1) ?? at) > PIECE_BYTES) {
      cuts.push(at);
      if (pacer.due(true)) await pacer.pause();
    }
  }
  return [];
}

/** As `parseStrictJson`, for an object whose bulk is one list. That is parsed in pieces, between which decisions go on. */
export async function parseLongJson(bytes: Buffer): Promise<Record<string, unknown>> {
  const pacer = new Pacer();
  const cuts = bytes.length > PIECE_BYTES ? await cutsIn(bytes, pacer) : [];
  if (cuts.length <= 2) return parseStrictJson(bytes);
  const body = parseStrictJson(
    Buffer.concat([bytes.subarray(0, (cuts[0] as number) + 1), bytes.subarray(cuts.at(-1))]),
  );
  const list = Object.values(body).find((value) => Array.isArray(value) && value.length === 0) as unknown[];
  for (const [position, end] of cuts.slice(1).entries()) {
    const start = (cuts[position] as number) + 1;
    for (const item of itemsIn(bytes.subarray(start, end), start, list.length)) list.push(item);
    if (pacer.due(true)) await pacer.pause();
  }
  return body;
}

function itemsIn(piece: Buffer, start: number, firstItem: number): unknown[] {
  const place = `counting from byte ${start}, where item ${firstItem} of the list starts`;
  try {
    const { list } = parseStrictJson(Buffer.concat([Buffer.from('{"list":['), piece, Buffer.from("]}")]));
    if ((list as unknown[]).length > 0) return list as unknown[];
  } catch (error) {
    throw hasCode(error, "bad_request") ? new PartyscopeError(error.code, `${error.message} (${place})`) : error;
  }
  throw new PartyscopeError("bad_request", `The body is not valid JSON: a value is missing at byte ${start}`);
}
