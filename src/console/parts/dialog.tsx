import type { ComponentChildren, VNode } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { useSession } from "../data/session.js";
import { Icon } from "./icon.js";

interface DialogProps {
  title: ComponentChildren;
  /** While a commit is under way, closing would hide its outcome. */
  busy?: boolean;
  children: ComponentChildren;
}

/** The browser's modal dialog keeps the focus inside, and gives it back when it closes. */
export function Dialog({ title, busy, children }: DialogProps): VNode {
  const { show } = useSession();
  const element = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const dialog = element.current;
    dialog?.showModal();
    return () => dialog?.close();
  }, []);
  const close = (event: Event): void => {
    event.preventDefault();
    if (!busy || (event.type === "cancel" && !event.cancelable)) show(undefined);
  };
  return (
    <dialog ref={element} aria-labelledby={titleId} onCancel={close}>
      <header>
        <h2 id={titleId}>{title}</h2>
        <button type="button" class="quiet" aria-label="Close" aria-disabled={busy} onClick={close}>
          <Icon name="cross" />
        </button>
      </header>
      {children}
    </dialog>
  );
}

export function CloseButton({ children }: { children: string }): VNode {
  const { show } = useSession();
  return (
    <button type="button" onClick={() => show(undefined)}>
      {children}
    </button>
  );
}

/** A body that may hold nothing to focus. It takes the focus itself, so that the keyboard can scroll it. */
export function ScrollingBody({ children }: { children: ComponentChildren }): VNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: see above
    <section class="body" aria-label="Details" tabIndex={0}>
      {children}
    </section>
  );
}
