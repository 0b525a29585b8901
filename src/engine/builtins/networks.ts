// `net.cidr_*`. As in Go, an IPv4 address is the same as its IPv6 form, ::ffff:a.b.c.d, and is in no IPv6 network.
import { isIPv4, isIPv6 } from "node:net";
import ipaddr from "ipaddr.js";
import { checkMemory, spend } from "../budget.js";
import { entriesOf, RegoSet, type Value } from "../values/value.js";
import { type Builtins, fail, items, string } from "./operands.js";

/** Both ends, as IPv6 addresses. */
interface Range {
  first: bigint;
  last: bigint;
  /** How it is written, unless it is merged with another. */
  text?: string;
}

const MAPPED = 0xffffn;
const BYTES_PER_MATCH = 128;
const isV4 = (address: bigint): boolean => address >> 32n === MAPPED;

function addressOf(text: string): bigint | undefined {
  spend(16);
  if (text.length > 45) return undefined;
  if (isIPv4(text)) return (MAPPED << 32n) + BigInt(text.split(".").reduce((sum, part) => sum * 256 + Number(part), 0));
  if (!isIPv6(text) || text.includes("%")) return undefined;
  // The library would read ::a.b.c.d as ::ffff:a.b.c.d.
  const { parts } = ipaddr.IPv6.parse(text.replace(/^::(?=\d+\.)/, "0::0:"));
  return parts.reduce((sum, part) => (sum << 16n) + BigInt(part), 0n);
}

function around(address: bigint, hostBits: number): Range {
  const hosts = (1n << BigInt(hostBits)) - 1n;
  return { first: address & ~hosts, last: address | hosts };
}

function networkOf(text: string): Range | undefined {
  const [, head = "", prefix] = /^([^/]*)\/(\d+)$/.exec(text) ?? [];
  const [address, hostBits] = [addressOf(head), (head.includes(":") ? 128 : 32) - Number(prefix)];
  return address === undefined || hostBits < 0 ? undefined : around(address, hostBits);
}

const networkIn = (operand: Value): Range =>
  networkOf(string(operand)) ?? fail("the text is not a network in CIDR form");

function holds({ first, last }: Range, address: bigint): boolean {
  return isV4(first) === isV4(address) && first <= address && address <= last;
}

function contains(outer: Value, inner: Value): boolean {
  const [network, address] = [networkIn(outer), addressOf(string(inner))];
  if (address !== undefined) return holds(network, address);
  const { first, last } = networkOf(string(inner)) ?? fail("the text is neither an address nor a network");
  return holds(network, first) && last <= network.last;
}

function intersects(one: Value, other: Value): boolean {
  const [a, b] = [networkIn(one), networkIn(other)];
  return holds(a, b.first) || holds(b, a.first);
}

function containsMatches(networks: Value, addresses: Value): RegoSet {
  const listed = (operand: Value): [key: Value, text: Value][] =>
    (typeof operand === "string" ? [[operand, operand] as const] : entriesOf(operand)).map(([key, item]) => [
      key,
      Array.isArray(item) && item.length > 0 ? (item[0] as Value) : string(item),
    ]);
  const outers = listed(networks);
  const inners = outers.length === 0 ? [] : listed(addresses);
  const matches: Value[] = [];
  for (const [outerKey, outer] of outers) {
    for (const [innerKey, inner] of inners) {
      if (contains(outer, inner)) checkMemory(BYTES_PER_MATCH * matches.push([outerKey, innerKey]));
    }
  }
  return new RegoSet(matches);
}

/** A bare IPv4 address stands for the network of its class. */
function mergedRangeOf(operand: Value): Range {
  const address = addressOf(string(operand));
  if (address === undefined) return networkIn(operand);
  if (!isV4(address)) fail("an IPv6 address needs a prefix length");
  const top = BigInt.asUintN(8, address >> 24n);
  const hostBits = top < 128 ? 24 : top < 192 ? 16 : 8;
  return { ...around(address, hostBits), text: networkText(address, hostBits) };
}

function networkText(first: bigint, hostBits: number): string {
  const bits = isV4(first) ? 32 : 128;
  const bytes = Array.from({ length: bits / 8 }, (_, at) => Number((first >> BigInt(bits - 8 - 8 * at)) & 255n));
  const address = ipaddr.fromByteArray(bytes);
  return `${address instanceof ipaddr.IPv6 ? address.toRFC5952String() : address}/${bits - hostBits}`;
}

/** The fewest networks that make up a range. */
function* networksIn({ first, last }: Range): Generator<string> {
  for (let start = first, hostBits = 0; start <= last; start += 1n << BigInt(hostBits)) {
    const fits = (wider: Range): boolean => wider.first === start && wider.last <= last;
    for (hostBits = 0; fits(around(start, hostBits + 1)); hostBits++) spend();
    yield networkText(start, hostBits);
  }
}

function merge(list: Value): RegoSet {
  const ranges = items(list).map(mergedRangeOf);
  const merged: Range[] = [];
  for (const range of ranges.sort((one, other) => Number(one.first - other.first))) {
    const before = merged.at(-1);
    if (!before || range.first > before.last + 1n) merged.push(range);
    else Object.assign(before, { text: undefined }, range.last > before.last && { last: range.last });
  }
  return new RegoSet(merged.flatMap((range) => range.text ?? [...networksIn(range)]));
}

export const NETWORKS: Builtins = {
  "net.cidr_contains": contains,
  "net.cidr_intersects": intersects,
  "net.cidr_contains_matches": containsMatches,
  "net.cidr_is_valid": (text) => typeof text === "string" && networkOf(text) !== undefined,
  "net.cidr_merge": merge,
};
