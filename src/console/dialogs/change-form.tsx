import type { ComponentChildren, VNode } from "preact";
import { useId, useState } from "preact/hooks";
import type { Change } from "../../model/records.js";
import { CloseButton, Dialog } from "../parts/dialog.js";
import { PreviewDialog } from "./preview.js";

interface ChangeFormProps {
  title: string;
  /** What the fields amount to, or undefined while they are not there. */
  changes: Change[] | undefined;
  children: ComponentChildren;
}

/** A form that leads to a preview, and back to it with nothing lost. */
export function ChangeForm({ title, changes, children }: ChangeFormProps): VNode {
  const [submitted, setSubmitted] = useState<Change[]>();
  if (submitted) return <PreviewDialog title={title} changes={submitted} onBack={() => setSubmitted(undefined)} />;
  return (
    <Dialog title={title}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          setSubmitted(changes);
        }}
      >
        <div class="body">{children}</div>
        <footer>
          <p class="muted">Nothing changes until you have seen the preview and committed.</p>
          <CloseButton>Cancel</CloseButton>
          <button type="submit" class="primary" aria-disabled={!changes}>
            Preview
          </button>
        </footer>
      </form>
    </Dialog>
  );
}

export function UntilField({ value, onChange }: { value?: string; onChange(date: string | undefined): void }): VNode {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>Ends at 00:00 UTC on (optional)</label>
      <input
        id={id}
        type="date"
        min={new Date(Date.now() + 86_400_000).toISOString().slice(0, 10)}
        max="9999-12-31"
        value={value ?? ""}
        onChange={(event) => onChange(event.currentTarget.value || undefined)}
      />
    </div>
  );
}
