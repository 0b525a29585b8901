import type { ComponentChildren, VNode } from "preact";

interface HeadingProps {
  title: ComponentChildren;
  /** One line on what the view shows. */
  about: ComponentChildren;
  children?: ComponentChildren;
}

export function Heading({ title, about, children }: HeadingProps): VNode {
  return (
    <div class="heading">
      <div>
        <h1>{title}</h1>
        <p class="muted">{about}</p>
      </div>
      {children}
    </div>
  );
}
