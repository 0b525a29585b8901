import type { ComponentChildren, VNode } from "preact";
import { useRef } from "preact/hooks";
import type { Cursor, Pages } from "../data/use-pages.js";
import { Icon } from "./icon.js";
import { Empty, Loaded } from "./states.js";

interface PagerProps {
  what: string;
  cursor: Cursor;
  /** Undefined until the page has come. */
  next: string | null | undefined;
}

/** It stays while a page loads, and its buttons are never `disabled`: either would drop the keyboard's focus. */
export function Pager({ what, cursor, next }: PagerProps): VNode | null {
  const isFirst = cursor.number === 1;
  const isNeeded = useRef(false);
  if (next !== undefined) isNeeded.current = !isFirst || next !== null;
  if (isFirst && !isNeeded.current) return null;
  return (
    <nav class="pager" aria-label={`Pages of ${what}`}>
      <span class="sentence">
        {what}: page {cursor.number}
      </span>
      <button type="button" aria-label={`Previous ${what}`} aria-disabled={isFirst} onClick={cursor.back}>
        <Icon name="left" />
      </button>
      <button
        type="button"
        aria-label={`Next ${what}`}
        aria-disabled={!next}
        onClick={() => next && cursor.forward(next)}
      >
        <Icon name="right" />
      </button>
    </nav>
  );
}

interface PagedProps<Item> {
  pages: Pages<Item>;
  what: string;
  isPast?: boolean;
  empty: ComponentChildren;
  children(items: Item[]): ComponentChildren;
}

/** A list with its loading, empty and error states, and its pager. */
export function Paged<Item>({ pages, what, isPast, empty, children }: PagedProps<Item>): VNode {
  const nothing = <Empty>{pages.cursor.number === 1 ? empty : `No more ${what}.`}</Empty>;
  return (
    <>
      <Loaded load={pages} what={what} isPast={isPast}>
        {({ items }) => (items.length > 0 ? children(items) : nothing)}
      </Loaded>
      <Pager what={what} cursor={pages.cursor} next={pages.data?.next} />
    </>
  );
}
