import { isAlias, isMap, isNode, isScalar, isSeq, type Node, type Scalar, type YAMLMap } from "yaml";
import type { PartyscopeError, Problem } from "../../src/errors.js";
import { unreadable } from "../../src/file-errors.js";
import { isPlainObject } from "../../src/model/json.js";
import { duplicateKey, MAX_NESTING, roundingFault, TOO_DEEP } from "./json-values.js";
import { MAX_YAML_RECORD_BYTES } from "./model-reader.js";
import { findOddSpace } from "./odd-spaces.js";
import type { TextFile } from "./text-file.js";
import { parseYaml } from "./yaml-syntax.js";

/** Leaves room for the small records that share a piece with the largest. */
const MAX_PIECE_BYTES = MAX_YAML_RECORD_BYTES + (1 << 16);
const SPARE_ALIASED_VALUES = 100_000;
const PLAIN_DECIMAL = /^-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?$/;

/** The part of a JSON Schema that tells where text is expected. */
export interface Shape {
  type?: string;
  properties?: Record<string, Shape>;
  items?: Shape;
}

const keyText = (key: unknown): string | undefined => (isScalar(key) ? (key.source ?? String(key.value)) : undefined);

/** A stretch of a YAML file that can be parsed by itself, once `prefix` is put before it. */
export class YamlPiece {
  readonly root: Node | null;
  readonly #locateOffset: (offset: number) => string;

  constructor(file: TextFile, start: number, end: number, prefix = "") {
    if (end - start > MAX_PIECE_BYTES) {
      const advice = 'write the lists with one "- " item after another, or use JSON or CSV';
      throw unreadable(file.locate(start), `more than 2 MiB of YAML would have to be read at once; ${advice}`);
    }
    const text = prefix + file.text(start, end);
    this.#locateOffset = (offset) => file.locate(start, text.slice(prefix.length, offset));
    this.root = parseYaml(text, this.#locateOffset);
  }

  placeOf(node: unknown): string {
    return this.#locateOffset((isNode(node) && node.range?.[0]) || 0);
  }

  /** The place of a path, or of as much of it as is written out. */
  locate(path: Problem["path"]): string {
    let node: unknown = this.root;
    let place = node;
    for (const step of path) {
      const pair = isMap(node) ? node.items.find(({ key }) => keyText(key) === String(step)) : undefined;
      node = isSeq(node) ? node.items[Number(step)] : pair?.value;
      place = pair?.key ?? node ?? place;
    }
    return this.placeOf(place);
  }
}

/** Turns the pieces of one file into JSON values. Anchors carry over from piece to piece. */
export class YamlValues {
  readonly #anchors = new Map<string, Node>();
  readonly #targets = new WeakMap<Node, Node>();
  #piece!: YamlPiece;
  /** The outermost alias being expanded. */
  #alias: Node | undefined;
  #aliasedValuesLeft: number;

  constructor(file: TextFile) {
    this.#aliasedValuesLeft = SPARE_ALIASED_VALUES + file.bytes.length;
  }

  /** Where `shape` expects text, an unquoted `007`, `1.10` or `true` stays as it is written. */
  of(piece: YamlPiece, shape?: Shape): unknown {
    this.#piece = piece;
    return this.#value(piece.root, shape, 0);
  }

  #value(node: unknown, shape: Shape | undefined, depth: number): unknown {
    if (!isNode(node)) return null;
    if (depth > MAX_NESTING) throw this.#fault(node, TOO_DEEP);
    if (this.#alias && --this.#aliasedValuesLeft < 0) throw this.#fault(node, "the aliases expand to too much data");
    if (isAlias(node)) {
      const target = this.#targets.get(node) ?? this.#anchors.get(node.source);
      if (!target) throw this.#fault(node, `there is no anchor &${node.source} above; text like this needs quotes`);
      this.#targets.set(node, target);
      const outer = this.#alias;
      this.#alias ??= node;
      const value = this.#value(target, shape, depth + 1);
      this.#alias = outer;
      return value;
    }
    if (node.anchor && !this.#alias) this.#anchors.set(node.anchor, node);
    if (isScalar(node)) return this.#scalar(node, shape);
    if (isSeq(node)) return node.items.map((item) => this.#value(item, shape?.items, depth + 1));
    return this.#map(node as YAMLMap, shape, depth);
  }

  #scalar(node: Scalar, shape: Shape | undefined): unknown {
    const { value, source = "" } = node;
    if (typeof value === "string" && shape?.type && shape.type !== "string") this.#refuseOddSpace(node, value);
    if (value === null || typeof value === "string") return value;
    if (shape?.type === "string" || (typeof value === "number" && !PLAIN_DECIMAL.test(source))) return source;
    const rounding = roundingFault(source);
    if (rounding) throw this.#fault(node, rounding);
    return value;
  }

  #map(node: YAMLMap, shape: Shape | undefined, depth: number): object {
    const entries = new Map<string, unknown>();
    let merged: unknown[] | undefined;
    for (const { key, value } of node.items) {
      const name = keyText(key);
      if (name === undefined) throw this.#fault(key ?? node, "a key must be text");
      if (shape?.properties || shape?.items) this.#refuseOddSpace(key, name);
      const isMerge = name === "<<" && (key as Scalar).type === "PLAIN";
      if (isMerge ? merged : entries.has(name)) throw this.#fault(key, duplicateKey(name));
      if (isMerge) merged = (isSeq(value) ? value.items : [value]).map((item) => this.#value(item, shape, depth + 1));
      else entries.set(name, this.#value(value, shape?.properties?.[name], depth + 1));
    }
    for (const source of merged ?? []) {
      if (!isPlainObject(source)) throw this.#fault(node, '"<<" merges only mappings');
      for (const [name, value] of Object.entries(source)) if (!entries.has(name)) entries.set(name, value);
    }
    return Object.fromEntries(entries);
  }

  /** For text that the shape will refuse in any case, in words that would not show the cause. */
  #refuseOddSpace(node: unknown, text: string): void {
    const found = findOddSpace(text);
    if (found) throw this.#fault(node, found.message);
  }

  #fault(node: unknown, message: string): PartyscopeError {
    return unreadable(this.#piece.placeOf(this.#alias ?? node), message);
  }
}
