import { type IdSet, membersOf } from "../../authorizer/search/id-sets.js";
import type { SortedIndex } from "../../model/sorted-index.js";
import { Pacer } from "../../pacer.js";
import type { List } from "../change-schemas.js";
import { keyIn, tokenOf } from "./page-token.js";

/** A search that has looked at this many rows returns what it has, so that no request reads a whole large model. */
export const MAX_EXAMINED = 50_000;

export interface PageRequest {
  limit: number;
  /** The `next` of the page before. */
  after?: string;
  /** Keeps the rows whose id or name holds this text, in any case. */
  search?: string;
  signal?: AbortSignal;
}

/** Rows in a fixed order, which can be taken up again after any of them. */
export interface Listing<Row> {
  keyLength: number;
  /** It goes to the caller as a page token, so it holds nothing that the caller may not see. */
  keyOf(row: Row): string[];
  /** Yields undefined for each step that gives nothing, so that a long gap does not hold up decisions. */
  after(key: string[] | undefined): Iterable<Row | undefined>;
}

export async function pageOf<Row extends object>(listing: Listing<Row>, request: PageRequest): Promise<List<Row>> {
  const text = request.search?.toLowerCase() ?? "";
  const matches = ({ id, name }: { id?: string; name?: string }): boolean =>
    text === "" || [id, name].some((field) => field?.toLowerCase().includes(text));
  const pacer = new Pacer();
  const items: Row[] = [];
  let last: Row | undefined;
  let examined = 0;
  for (const row of listing.after(request.after === undefined ? undefined : keyIn(request.after, listing.keyLength))) {
    if (pacer.due()) await pacer.pause();
    request.signal?.throwIfAborted();
    if (!row) continue;
    const wanted = matches(row);
    if (last && (examined++ >= MAX_EXAMINED || (wanted && items.length === request.limit))) {
      return { items, next: tokenOf(listing.keyOf(last)) };
    }
    if (wanted) items.push(row);
    last = row;
  }
  return { items, next: null };
}

export function mapPage<Row, Item>(page: List<Row>, toItem: (row: Row) => Item): List<Item> {
  return { ...page, items: page.items.map(toItem) };
}

/** The rows under `prefix` whose further key fields come after `key`. */
export function* rowsAfter<Row>(index: SortedIndex<Row>, prefix: string[], key: string[] | undefined): Generator<Row> {
  if (!key) return yield* index.range(...prefix);
  for (let depth = key.length - 1; depth >= 0; depth--) {
    yield* index.rangeAfter([...prefix, ...key.slice(0, depth)], key[depth]);
  }
}

/** The rows of an index under `prefix` that `keep` accepts. `keyLength` counts the index's remaining fields. */
export function indexListing<Row>(
  index: SortedIndex<Row>,
  prefix: string[],
  keyLength: number,
  keep: (row: Row) => boolean = () => true,
): Listing<Row> {
  return {
    keyLength,
    keyOf: (row) => index.keyOf(row).slice(prefix.length),
    *after(key) {
      for (const row of rowsAfter(index, prefix, key)) yield keep(row) ? row : undefined;
    },
  };
}

/** The members of a set of ids, as the rows that `rowOf` makes of them. */
export function idListing<Row extends { id: string }>(
  ids: IdSet,
  rowOf: (id: string) => Row | undefined,
): Listing<Row> {
  return {
    keyLength: 1,
    keyOf: ({ id }) => [id],
    *after(key) {
      for (const id of membersOf(ids, key?.[0])) yield id === undefined ? undefined : rowOf(id);
    },
  };
}
