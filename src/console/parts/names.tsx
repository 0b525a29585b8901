import type { VNode } from "preact";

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
          {listOf(rest)}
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
export function Time({ children }: { children: string }): VNode {
  const time = new Date(children.toUpperCase());
  const text = Number.isNaN(time.getTime()) ? children : `${time.toISOString().slice(0, 16).replace("T", " ")} UTC`;
  return <time title={children}>{text}</time>;
}

/** `securities_account` as "securities account". */
export function typeInWords(type: string): string {
  return type.replaceAll("_", " ");
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}
