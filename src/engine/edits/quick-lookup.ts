import { ENTRY, FNV, HOST_STRING, OBJECT, STRING, TYPE } from "../wasm/structs.js";
import type { EditableModule } from "./editable-module.js";
import {
  add,
  and,
  below,
  body,
  byteAt,
  type Code,
  call,
  differ,
  equal,
  isZero,
  local,
  multiply,
  or,
  repeatWhile,
  returning,
  when,
  wordAt,
  xor,
} from "./instructions.js";

const isString = (value: Code): Code =>
  or(equal(byteAt(value), TYPE.string), equal(byteAt(value), TYPE.internedString));

/** `opa_value_get(object, key)` for a key that is a string. Anything else goes to `original`. */
function lookup(original: number): Uint8Array {
  const [object, key, length, bytes, at, hash] = [local(0), local(1), local(2), local(3), local(4), local(5)];
  const [entry, candidate, candidateBytes] = [local(6), local(7), local(8)];
  const found = returning(wordAt(entry, ENTRY.value));
  const bucketCount = wordAt(object, OBJECT.bucketCount);
  const sameAt = (read: (address: Code) => Code): Code => equal(read(add(bytes, at)), read(add(candidateBytes, at)));
  const isHostString = and(equal(byteAt(key), TYPE.string), equal(bytes, add(key, HOST_STRING.headBytes)));
  const hashKey = [
    hash.set(FNV.start),
    when(isHostString, hash.set(wordAt(key, HOST_STRING.hash)), at.set(length)),
    repeatWhile(
      below(at, length),
      hash.set(xor(multiply(hash, FNV.prime), byteAt(add(bytes, at)))),
      at.set(add(at, 1)),
    ),
    // The number of buckets is always a power of two.
    hash.set(and(hash, add(bucketCount, -1))),
  ];
  const returnIfSameText = [
    candidateBytes.set(wordAt(candidate, STRING.bytes)),
    at.set(0),
    repeatWhile(and(below(add(at, 3), length), sameAt(wordAt)), at.set(add(at, 4))),
    repeatWhile(and(below(at, length), sameAt(byteAt)), at.set(add(at, 1))),
    when(equal(at, length), found),
  ];
  return body(
    7,
    when(or(isZero(object), isZero(key)), returning(call(original, object, key))),
    when(or(differ(byteAt(object), TYPE.object), isZero(isString(key))), returning(call(original, object, key))),
    length.set(wordAt(key, STRING.length)),
    bytes.set(wordAt(key, STRING.bytes)),
    when(differ(bucketCount, 1), ...hashKey),
    entry.set(wordAt(add(wordAt(object, OBJECT.buckets), multiply(hash, 4)))),
    repeatWhile(
      entry,
      candidate.set(wordAt(entry, ENTRY.key)),
      when(equal(candidate, key), found),
      when(and(equal(wordAt(candidate, STRING.length), length), isString(candidate)), ...returnIfSameText),
      entry.set(wordAt(entry, ENTRY.next)),
    ),
    returning(0),
  );
}

/**
 * Adds a quicker way to look up a string in an object, which is most of what the policy does. OPA's own
 * hashes the key even for a single bucket, and orders two keys, byte by byte, only to learn that they differ.
 */
export function useQuickLookup(module: EditableModule): void {
  module.wrap(module.require("opa_value_get"), lookup);
}
