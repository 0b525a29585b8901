import { createRequire } from "node:module";
import type sortedBtree from "sorted-btree";
import type diffModule from "sorted-btree/extended/diffAgainst.js";

// Node and bundlers disagree on what importing these CommonJS modules gives; requiring them is the same everywhere.
const require = createRequire(import.meta.url);
const { default: BTree }: typeof sortedBtree = require("sorted-btree");
const { default: diffAgainst }: typeof diffModule = require("sorted-btree/extended/diffAgainst.js");

/** One part of an index's key. An absent value is "", which no id can be. */
export type Field<Row> = (row: Row) => string;
type Probe = readonly string[];
type Tree<Row> = InstanceType<typeof BTree<Row | Probe, Row>>;

/** The tree counts the rows under each node, but offers no way to use the counts. */
interface TreeNode<Row> {
  values: Row[];
  children?: TreeNode<Row>[];
  size(): number;
  indexOf(key: Probe, failXor: 0, compare: (a: Row | Probe, b: Row | Probe) => number): number;
}

const rootOf = <Row>(tree: Tree<Row>): TreeNode<Row> => (tree as unknown as { _root: TreeNode<Row> })._root;
const isProbe = (key: unknown): key is Probe => Array.isArray(key);

function leavesOf<Row>(tree: Tree<Row>): TreeNode<Row>[] {
  let level = [rootOf(tree)];
  while (level[0]?.children) level = level.flatMap((node) => node.children ?? []);
  return level;
}

function comparatorFor<Row>(fields: Field<Row>[]): (a: Row | Probe, b: Row | Probe) => number {
  return (a, b) => {
    for (let position = 0; position < fields.length; position++) {
      const field = fields[position] as Field<Row>;
      const left = isProbe(a) ? a[position] : field(a);
      const right = isProbe(b) ? b[position] : field(b);
      // A short probe sorts before every row that starts with it.
      if (left !== right) return left === undefined || (right !== undefined && left < right) ? -1 : 1;
    }
    return 0;
  };
}

/** Rows in the order of some of their fields. A copy is free, and shares every node that neither side changes. */
export class SortedIndex<Row> {
  readonly #fields: Field<Row>[];
  readonly #tree: Tree<Row>;

  constructor(fields: Field<Row>[], tree: Tree<Row> = new BTree<Row | Probe, Row>([], comparatorFor(fields), 64)) {
    this.#fields = fields;
    this.#tree = tree;
  }

  get size(): number {
    return this.#tree.size;
  }

  keyOf(row: Row): string[] {
    return this.#fields.map((field) => field(row));
  }

  compare(a: Row, b: Row): number {
    return this.#tree._compare(a, b);
  }

  /** The row with this whole key. */
  find(...key: string[]): Row | undefined {
    return this.#tree.get(key);
  }

  /** The row with the same key as `row`. */
  findLike(row: Row): Row | undefined {
    return this.#tree.get(row);
  }

  first(...prefix: string[]): Row | undefined {
    const row = this.#tree.getPairOrNextHigher(prefix)?.[1];
    return row !== undefined && this.#startsWith(row, prefix) ? row : undefined;
  }

  /** The least value, from `from` on, that the key field after `prefix` takes. */
  valueFrom(prefix: string[], from: string): string | undefined {
    const row = this.#tree.getPairOrNextHigher([...prefix, from])?.[1];
    return row !== undefined && this.#startsWith(row, prefix) ? this.#fields[prefix.length]?.(row) : undefined;
  }

  /** How many rows come before `key`. */
  positionOf(key: string[]): number {
    let position = 0;
    for (let node: TreeNode<Row> | undefined = rootOf(this.#tree); node; ) {
      const index = node.indexOf(key, 0, this.#tree._compare);
      for (let before = 0; before < index; before++) position += node.children?.[before]?.size() ?? 1;
      node = node.children?.[index];
    }
    return position;
  }

  /** The row that has `position` rows before it. */
  at(position: number): Row | undefined {
    let node: TreeNode<Row> | undefined = rootOf(this.#tree);
    let left = position;
    while (node?.children) {
      node = node.children.find((child) => {
        if (left < child.size()) return true;
        left -= child.size();
        return false;
      });
    }
    return node?.values[left];
  }

  /** The rows whose key starts with `prefix`, in order. */
  range(...prefix: string[]): Generator<Row> {
    return this.rangeAfter(prefix, undefined);
  }

  /** The same, but only those whose next key field comes after `after`. */
  *rangeAfter(prefix: string[], after: string | undefined): Generator<Row> {
    if (this.#tree.isEmpty) return;
    // No id holds a NUL, so this is the very next string.
    const start = after === undefined ? prefix : [...prefix, `${after}\0`];
    for (const row of this.#tree.values(start)) {
      if (!this.#startsWith(row, prefix)) return;
      yield row;
    }
  }

  /** Each value that the key field after `prefix` takes, once. */
  *distinct(...prefix: string[]): Generator<string> {
    const field = this.#fields[prefix.length] as Field<Row>;
    for (let row = this.first(...prefix); row !== undefined; row = this.rangeAfter(prefix, field(row)).next().value) {
      yield field(row);
    }
  }

  /** Up to `count` rows on each side of where `key` would be. */
  *around(key: string[], count: number): Generator<Row> {
    if (this.#tree.isEmpty) return;
    for (const side of [this.#tree.entries(key), this.#tree.entriesReversed(key)]) {
      let taken = 0;
      for (const [, row] of side) {
        if (taken++ === count) break;
        yield row;
      }
    }
  }

  /**
   * Visits the rows that are not the very same object in both, skipping shared nodes.
   * Returns false if `visit` stopped it by returning false.
   */
  visitUnshared(other: SortedIndex<Row>, visit: (mine: Row | undefined, theirs: Row | undefined) => boolean): boolean {
    const stopUnless = (goOn: boolean): { break: boolean } | undefined => (goOn ? undefined : { break: true });
    return !diffAgainst(
      this.#tree,
      other.#tree,
      (_, mine) => stopUnless(visit(mine, undefined)),
      (_, theirs) => stopUnless(visit(undefined, theirs)),
      (_, mine, theirs) => stopUnless(visit(mine, theirs)),
    );
  }

  /** In order, the rows outside the leaves that both share. Every row that differs from `other`'s is among them. */
  *unshared(other: SortedIndex<Row>): Generator<Row> {
    const shared = new Set(leavesOf(other.#tree));
    for (const leaf of leavesOf(this.#tree)) if (!shared.has(leaf)) yield* leaf.values;
  }

  copy(): SortedIndex<Row> {
    return new SortedIndex(this.#fields, this.#tree.clone());
  }

  /** Only for a model under construction. */
  put(row: Row): void {
    this.#tree.set(row, row);
  }

  /** Only for a model under construction. */
  delete(row: Row): void {
    this.#tree.delete(row);
  }

  #startsWith(row: Row, prefix: Probe): boolean {
    return prefix.every((value, position) => this.#fields[position]?.(row) === value);
  }
}
