import type { VNode } from "preact";
import { endInWords, timeInWords } from "../../admin/reviewing/review-words.js";

const MOST_FOLDED = 2000;

/** An id, set apart so that right-to-left text in it cannot reorder the words around it. */
export function Id({ children }: { children: string }): VNode {
  return <bdi class="id">{children}</bdi>;
}

/** A list of ids. The end of a long one is folded away. */
export function Ids({ ids, inSight = 12 }: { ids: string[]; inSight?: number }): VNode {
  const listOf = (some: string[]): VNode[] =>
    some.map((id, position) => (
      <span key={id} class="listed">
        <Id>{id}</Id>
        {position < some.length - 1 && ", "}
      </span>
    ));
  const rest = ids.slice(inSight);
  return (
    <>
      {listOf(ids.slice(0, inSight))}
      {rest.length > 0 && (
        <details>
          <summary>and {rest.length.toLocaleString("en")} more</summary>
          {listOf(rest.slice(0, MOST_FOLDED))}
          {rest.length > MOST_FOLDED && " …"}
        </details>
      )}
    </>
  );
}

/** An id with its label beside or below it. */
export function Named({ id, name }: { id: string; name?: string }): VNode {
  return (
    <span class="named" title={name ? `${id}: ${name}` : id}>
      <Id>{id}</Id> {name && <bdi class="muted">{name}</bdi>}
    </span>
  );
}

/** In UTC, as the model's times are, so that two people reading one record see the same hour. */
export function Time({ isEnd, children }: { isEnd?: boolean; children: string }): VNode {
  return <time title={children}>{(isEnd ? endInWords : timeInWords)(children)}</time>;
}

/** `securities_account` as "securities account". */
export function typeInWords(type: string): string {
  return type.replaceAll("_", " ");
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}
