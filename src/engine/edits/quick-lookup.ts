// Quicker ways to look up a string in an object, which is most of what a policy does. OPA's own hashes the key even
// for a single bucket, and orders two keys, byte by byte, only to learn that they differ.
import { Pacer } from "../../pacer.js";
import { hashOf } from "../wasm/strings.js";
import { ENTRY, FNV, HOST_STRING, OBJECT, STRING, TYPE } from "../wasm/structs.js";
import { instructionsOf, OPCODE, rewrite } from "./code.js";
import type { EditableModule } from "./editable-module.js";
import { isOfType } from "./host-calls.js";
import {
  add,
  and,
  below,
  body,
  byteAt,
  type Code,
  call,
  choose,
  constant,
  differ,
  equal,
  isZero,
  local,
  multiply,
  type Operand,
  or,
  repeatWhile,
  returning,
  when,
  wordAt,
  xor,
} from "./instructions.js";
import { PATH_STEP } from "./stored-paths.js";

/** These bound the code that is added to a policy, however many keys it writes out. */
const MAX_KEY_BYTES = 32;
const MAX_FIXED_KEYS = 256;

const [object, key, entry, candidate, candidateBytes] = [local(0), local(1), local(2), local(3), local(4)];
const found = returning(wordAt(entry, ENTRY.value));
const bucketCount = wordAt(object, OBJECT.bucketCount);

const isString = (value: Code): Code => or(isOfType(value, TYPE.string), isOfType(value, TYPE.internedString));

const isHostString = (value: Code): Code =>
  choose(isOfType(value, TYPE.string), equal(wordAt(value, STRING.bytes), add(value, HOST_STRING.headBytes)), 0);

const unlessObject = (fallback: number): Code =>
  when(or(isZero(object), differ(byteAt(object), TYPE.object)), returning(call(fallback, object, key)));

/** Goes through the key's bucket, and runs `compare` on the bytes of each string that is as long as the key. */
function search(hash: Operand, length: Operand, ...compare: Code[]): Code {
  // The number of buckets is always a power of two.
  const bucket = add(wordAt(object, OBJECT.buckets), multiply(and(hash, add(bucketCount, -1)), 4));
  const ifAsLong = when(isString(candidate), candidateBytes.set(wordAt(candidate, STRING.bytes)), ...compare);
  return [
    ...entry.set(wordAt(bucket)),
    ...repeatWhile(
      entry,
      candidate.set(wordAt(entry, ENTRY.key)),
      when(equal(candidate, key), found),
      when(equal(wordAt(candidate, STRING.length), length), ifAsLong),
      entry.set(wordAt(entry, ENTRY.next)),
    ),
    ...returning(0),
  ];
}

/** `opa_value_get(object, key)` for a key that is a string. Anything else goes to `original`. */
function lookupOfAnyKey(original: number): Uint8Array {
  const [length, bytes, at, hash] = [local(5), local(6), local(7), local(8)];
  const sameAt = (read: (address: Code) => Code): Code => equal(read(add(bytes, at)), read(add(candidateBytes, at)));
  const hashKey = [
    hash.set(FNV.start),
    when(isHostString(key), hash.set(wordAt(key, HOST_STRING.hash)), at.set(length)),
    repeatWhile(
      below(at, length),
      hash.set(xor(multiply(hash, FNV.prime), byteAt(add(bytes, at)))),
      at.set(add(at, 1)),
    ),
  ];
  return body(
    7,
    unlessObject(original),
    when(or(isZero(key), isZero(isString(key))), returning(call(original, object, key))),
    length.set(wordAt(key, STRING.length)),
    bytes.set(wordAt(key, STRING.bytes)),
    when(differ(bucketCount, 1), ...hashKey),
    search(
      hash,
      length,
      at.set(0),
      repeatWhile(and(below(add(at, 3), length), sameAt(wordAt)), at.set(add(at, 4))),
      repeatWhile(and(below(at, length), sameAt(byteAt)), at.set(add(at, 1))),
      when(equal(at, length), found),
    ),
  );
}

/** The same for one key, whose hash and bytes become part of the code. */
function lookupOfFixedKey(text: Buffer, fallback: number): Uint8Array {
  let isSame = constant(1);
  for (let at = 0; at < text.length; at += text.length < 4 ? 1 : 4) {
    // The last word may overlap the one before.
    const start = Math.min(at, text.length - 4);
    isSame = and(
      isSame,
      start < 0
        ? equal(byteAt(add(candidateBytes, at)), text.readUInt8(at))
        : equal(wordAt(add(candidateBytes, start)), text.readInt32LE(start)),
    );
  }
  return body(3, unlessObject(fallback), search(hashOf(text, text.length), text.length, when(isSame, found)));
}

/** `opa_value_hash(value)`, which a set needs for each item. A string that the host wrote has its hash with it. */
function storedHash(original: number): Uint8Array {
  const value = local(0);
  return body(0, choose(isHostString(value), wordAt(value, HOST_STRING.hash), call(original, value)));
}

/** The bytes of the short string that the module holds at an address, if that is what it holds there. */
function fixedKeyAt(module: EditableModule, address: number): Buffer | undefined {
  const head = module.constantsAt(address);
  if (head[0] !== TYPE.internedString || head.length < 4 * (STRING.bytes + 1)) return undefined;
  const length = head.readUInt32LE(4 * STRING.length);
  const text = module.constantsAt(head.readUInt32LE(4 * STRING.bytes)).subarray(0, length);
  return text.length === length && length <= MAX_KEY_BYTES ? text : undefined;
}

export async function useQuickLookup(module: EditableModule): Promise<void> {
  const [get, hash] = [module.require("opa_value_get"), module.require("opa_value_hash")];
  module.wrap(get, lookupOfAnyKey);
  module.wrap(hash, storedHash);
  const [lookups, pacer] = [new Map<string, Code>(), new Pacer()];
  const lookupOf = (callee: number, address: number): Code | undefined => {
    const name = `${callee} ${address}`;
    const text = !lookups.has(name) && lookups.size < MAX_FIXED_KEYS && fixedKeyAt(module, address);
    if (text) lookups.set(name, call(module.addFunction(2, lookupOfFixedKey(text, callee))));
    return lookups.get(name);
  };
  const callees = [get, module.named.get(PATH_STEP)];
  for (const rule of module.rules) {
    const code = instructionsOf(module, rule);
    rewrite(module, rule, {
      atCall: (callee, _newLocal, place) => {
        const last = code[place - 1];
        return callees.includes(callee) && last?.opcode === OPCODE.constant
          ? lookupOf(callee, last.operand)
          : undefined;
      },
    });
    if (pacer.due(true)) await pacer.pause();
  }
}
