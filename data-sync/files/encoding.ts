import { isUtf8 } from "node:buffer";
import { unreadable } from "../../src/file-errors.js";

const [LF, CR] = [0x0a, 0x0d];
const DECODE_STEP_BYTES = 1 << 20;
const UTF8_MARK = Buffer.from([0xef, 0xbb, 0xbf]);

const hasUtf8Mark = (bytes: Buffer): boolean => UTF8_MARK.equals(bytes.subarray(0, UTF8_MARK.length));

/** By the byte-order mark, or else by the zero byte of a first character in ASCII. */
function utf16Flavour([first, second]: Buffer): string | undefined {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return undefined;
}

function transcode(file: string, bytes: Buffer, encoding: string): Buffer {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const pieces: Buffer[] = [];
  try {
    // Always as a stream: otherwise some releases of Node read Windows-1252 as Latin-1, and lose the euro sign.
    for (let start = 0; start < bytes.length; start += DECODE_STEP_BYTES) {
      pieces.push(Buffer.from(decoder.decode(bytes.subarray(start, start + DECODE_STEP_BYTES), { stream: true })));
    }
    decoder.decode();
  } catch {
    throw unreadable(file, `it starts as ${encoding.toUpperCase()}, but is cut short or damaged`);
  }
  return Buffer.concat(pieces);
}

/** The number of the first line that fits. */
function findLine(bytes: Buffer, fits: (line: Buffer) => boolean): number | undefined {
  for (let start = 0, line = 1; start < bytes.length; line++) {
    const end = bytes.indexOf(LF, start) + 1 || bytes.length;
    if (fits(bytes.subarray(start, end))) return line;
    start = end;
  }
  return undefined;
}

function fromOtherThanUtf8(file: string, bytes: Buffer, legacy: boolean): Buffer {
  // A file that is UTF-8 in part was pasted together, and either reading would change some of its ids.
  const isPartlyUtf8 = (): boolean =>
    hasUtf8Mark(bytes) || findLine(bytes, (line) => line.some((byte) => byte > 0x7f) && isUtf8(line)) !== undefined;
  if (legacy && !isPartlyUtf8()) return transcode(file, bytes, "windows-1252");
  throw unreadable(`${file}:${findLine(bytes, (line) => !isUtf8(line))}`, "this is not UTF-8; save the file as UTF-8");
}

/** A text file's bytes as UTF-8 without a byte-order mark. `legacy` also admits Windows-1252. */
export function toUtf8(file: string, bytes: Buffer, legacy = false): Buffer {
  const flavour = utf16Flavour(bytes);
  let text = flavour ? transcode(file, bytes, flavour) : bytes;
  if (text.includes(0)) throw unreadable(file, "it holds zero bytes, so it is not text in UTF-8 or UTF-16");
  if (!isUtf8(text)) text = fromOtherThanUtf8(file, text, legacy);
  while (hasUtf8Mark(text)) text = text.subarray(UTF8_MARK.length);
  return text;
}

/** Makes a lone CR a line end. Otherwise a YAML comment would swallow the lines after it. */
export function withLineFeeds(bytes: Buffer): Buffer {
  let result = bytes;
  for (let at = bytes.indexOf(CR); at >= 0; at = bytes.indexOf(CR, at + 1)) {
    if (bytes[at + 1] === LF) continue;
    if (result === bytes) result = Buffer.from(bytes);
    result[at] = LF;
  }
  return result;
}
