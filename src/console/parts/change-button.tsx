import type { ComponentChildren, VNode } from "preact";
import { useSession } from "../data/session.js";

interface ChangeButtonProps {
  class?: string;
  label?: string;
  opens: VNode;
  children: ComponentChildren;
}

/** Starts a change. For an auditor, or where the source is read-only, there is no such button, and the page says why. */
export function ChangeButton({ opens, label, children, ...look }: ChangeButtonProps): VNode | null {
  const { me, show } = useSession();
  if (me.readOnly || me.administrator?.auditor) return null;
  return (
    <button type="button" class={look.class} aria-label={label} onClick={() => show(opens)}>
      {children}
    </button>
  );
}
