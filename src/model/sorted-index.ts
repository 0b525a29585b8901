import sortedBtree from "sorted-btree";

// Importing this CommonJS module gives its exports under Node, and its default export under some other tools.
type BTreeClass = typeof sortedBtree extends { default: infer Class } ? Class : typeof sortedBtree;
const BTree = (sortedBtree.default ?? sortedBtree) as BTreeClass;

/** One part of an index's key. An absent value is "", which no id can be. */
export type Field<Row> = (row: Row) => string;
type Probe = readonly string[];
/** Told of each key, or start of a key, that is looked at or written. */
export type Watcher = (prefix: Probe, isWrite?: boolean) => void;
type Tree<Row> = InstanceType<typeof BTree<Row | Probe, Row>>;

/** The tree counts the rows under each node and shares nodes with its copies, but offers no way to use either. */
interface TreeNode<Row> {
  values: Row[];
  children?: TreeNode<Row>[];
  size(): number;
  indexOf(key: Probe, failXor: 0, compare: (a: Row | Probe, b: Row | Probe) => number): number;
}

const rootOf = <Row>(tree: Tree<Row>): TreeNode<Row> => (tree as unknown as { _root: TreeNode<Row> })._root;

function leavesOf<Row>(tree: Tree<Row>): TreeNode<Row>[] {
  let level = [rootOf(tree)];
  while (level[0]?.children) level = level.flatMap((node) => node.children ?? []);
  return level;
}

/** The leaves of each tree that the other lacks, in order. Undefined if a level has more than `limit` such nodes. */
function unsharedLeaves<Row>(first: Tree<Row>, second: Tree<Row>, limit: number): TreeNode<Row>[][] | undefined {
  const heightOf = (node?: TreeNode<Row>): number => (node?.children ? 1 + heightOf(node.children[0]) : 0);
  let levels = [[rootOf(first)], [rootOf(second)]];
  while (true) {
    const members = levels.map((nodes) => new Set(nodes));
    levels = levels.map((nodes, side) => nodes.filter((node) => !members[1 - side]?.has(node)));
    if (levels.some((nodes) => nodes.length > limit)) return undefined;
    const height = Math.max(...levels.map((nodes) => heightOf(nodes[0])));
    if (height === 0) return levels;
    levels = levels.map((nodes) =>
      heightOf(nodes[0]) < height ? nodes : nodes.flatMap((node) => node.children ?? []),
    );
  }
}

let comparators = 0;

/**
 * V8 specialises a function by its source text, so each index gets a text of its own. That takes a quarter off a large
 * change, which a reduction may be waiting behind. No data goes into the text.
 */
function comparatorFor<Row>(fields: Field<Row>[]): (a: Row | Probe, b: Row | Probe) => number {
  const names = fields.map((_, position) => `field${position}`);
  // A short probe sorts before every row that starts with it.
  const steps = names.map(
    (field, position) => `
      left = isProbeA ? a[${position}] : ${field}(a);
      right = isProbeB ? b[${position}] : ${field}(b);
      if (left !== right) return left === undefined || (right !== undefined && left < right) ? -1 : 1;`,
  );
  const body = `let left, right, isProbeA = Array.isArray(a), isProbeB = Array.isArray(b); ${steps.join("")} return 0;`;
  return new Function(...names, `return function compare${comparators++}(a, b) { ${body} };`)(...fields);
}

/** Rows in the order of some of their fields. A copy is free, and shares every node that neither side changes. */
export class SortedIndex<Row> {
  readonly #fields: Field<Row>[];
  readonly #tree: Tree<Row>;
  readonly #watcher: Watcher | undefined;

  constructor(
    fields: Field<Row>[],
    tree: Tree<Row> = new BTree<Row | Probe, Row>([], comparatorFor(fields), 64),
    watcher?: Watcher,
  ) {
    this.#fields = fields;
    this.#tree = tree;
    this.#watcher = watcher;
  }

  get size(): number {
    this.#watcher?.([]);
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
    this.#watcher?.(key);
    return this.#tree.get(key);
  }

  /** The row with the same key as `row`. */
  findLike(row: Row): Row | undefined {
    this.#watcher?.(this.keyOf(row));
    return this.#tree.get(row);
  }

  first(...prefix: string[]): Row | undefined {
    this.#watcher?.(prefix);
    return this.#first(prefix);
  }

  /** Whether any row starts with `prefix`. Unlike `first`, a yes depends on one row and not on its neighbours. */
  has(...prefix: string[]): boolean {
    const row = this.#first(prefix);
    this.#watcher?.(row === undefined ? prefix : this.keyOf(row));
    return row !== undefined;
  }

  /** The least value, from `from` on, that the key field after `prefix` takes. */
  valueFrom(prefix: string[], from: string): string | undefined {
    this.#watcher?.(prefix);
    const row = this.#tree.getPairOrNextHigher([...prefix, from])?.[1];
    return row !== undefined && this.#startsWith(row, prefix) ? this.#fields[prefix.length]?.(row) : undefined;
  }

  /** How many rows come before `key`. */
  positionOf(key: string[]): number {
    this.#watcher?.([]);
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
    this.#watcher?.([]);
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
    this.#watcher?.(prefix);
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

  /** Up to `count` rows on each side of where `key` would be. It is for hints, so a watcher is not told. */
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
   * In order, the rows with one key that are not the very same object in both. Its cost follows the nodes that the two
   * do not share, and it is undefined if those, or the pairs, are more than about `budget`.
   */
  unsharedPairs(other: SortedIndex<Row>, budget: number): [mine?: Row, theirs?: Row][] | undefined {
    if (rootOf(this.#tree) === rootOf(other.#tree)) return [];
    const leaves = unsharedLeaves(this.#tree, other.#tree, 2 * budget);
    if (!leaves) return undefined;
    const [mine = [], theirs = []] = leaves.map((side) => ([] as Row[]).concat(...side.map((leaf) => leaf.values)));
    const pairs: [Row?, Row?][] = [];
    for (let left = 0, right = 0; left < mine.length || right < theirs.length; ) {
      const [a, b] = [mine[left], theirs[right]];
      const order = a === b ? 0 : a && b ? this.compare(a, b) : a ? -1 : 1;
      if (a !== b && pairs.push([order <= 0 ? a : undefined, order >= 0 ? b : undefined]) > budget) return undefined;
      if (order <= 0) left++;
      if (order >= 0) right++;
    }
    return pairs;
  }

  /** In order, the rows outside the leaves that both share. Every row that differs from `other`'s is among them. */
  *unshared(other: SortedIndex<Row>): Generator<Row> {
    const shared = new Set(leavesOf(other.#tree));
    for (const leaf of leavesOf(this.#tree)) if (!shared.has(leaf)) yield* leaf.values;
  }

  /** With the same watcher, unless it is given another. */
  copy({ watcher }: { watcher: Watcher | undefined } = { watcher: this.#watcher }): SortedIndex<Row> {
    return new SortedIndex(this.#fields, this.#tree.clone(), watcher);
  }

  /** Only for a model under construction. */
  put(row: Row): void {
    this.#watcher?.(this.keyOf(row), true);
    this.#tree.set(row, row);
  }

  /** Only for a model under construction. */
  delete(row: Row): void {
    this.#watcher?.(this.keyOf(row), true);
    this.#tree.delete(row);
  }

  #first(prefix: Probe): Row | undefined {
    const row = this.#tree.getPairOrNextHigher(prefix)?.[1];
    return row !== undefined && this.#startsWith(row, prefix) ? row : undefined;
  }

  #startsWith(row: Row, prefix: Probe): boolean {
    return prefix.every((value, position) => this.#fields[position]?.(row) === value);
  }
}
