import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { CloseButton, Dialog } from "../parts/dialog.js";
import { PreviewDialog, type Proposal } from "./preview.js";

interface ChangeFormProps {
  title: string;
  /** What the fields amount to. Undefined or empty while they amount to nothing. */
  changes: Proposal | undefined;
  /** What is missing then. */
  missing?: string;
  /** Another way on, beside Cancel. */
  aside?: ComponentChildren;
  children: ComponentChildren;
}

/** A form that leads to a preview, and back to it with nothing lost. */
export function ChangeForm({ title, changes, missing, aside, children }: ChangeFormProps): VNode {
  const [submitted, setSubmitted] = useState<Proposal>();
  if (submitted) return <PreviewDialog title={title} changes={submitted} onBack={() => setSubmitted(undefined)} />;
  const isReady = typeof changes === "function" || Boolean(changes?.length);
  return (
    <Dialog title={title}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          if (isReady) setSubmitted(() => changes);
        }}
      >
        <div class="body">{children}</div>
        <footer>
          <p class="muted">
            {(!isReady && missing) || "Nothing changes until you have seen the preview and committed."}
          </p>
          {aside}
          <CloseButton>Cancel</CloseButton>
          <button type="submit" class="primary" aria-disabled={!isReady}>
            Preview
          </button>
        </footer>
      </form>
    </Dialog>
  );
}
