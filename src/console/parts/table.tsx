import type { ComponentChildren, VNode } from "preact";

/** A list of records. With `actions`, each row ends in a cell of buttons. */
export function Table({
  head,
  actions,
  children,
}: {
  head: string[];
  actions?: boolean;
  children: ComponentChildren;
}): VNode {
  return (
    <table class="list">
      <thead>
        <tr>
          {head.map((title, column) => (
            <th key={title} class={column === 0 && head.length === 2 ? "wide" : undefined}>
              {title}
            </th>
          ))}
          {actions && <td class="end" />}
        </tr>
      </thead>
      <tbody>{children}</tbody>
    </table>
  );
}
