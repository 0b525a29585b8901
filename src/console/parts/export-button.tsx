import type { VNode } from "preact";
import { useSession } from "../data/session.js";
import { useSubmit } from "../data/use-submit.js";
import { CloseButton, Dialog } from "./dialog.js";
import { Failure } from "./states.js";

export function ExportButton({ save, children }: { save(): Promise<void>; children: string }): VNode {
  const { show } = useSession();
  const { busy, submit } = useSubmit();
  const report = (error: Error): void =>
    show(
      <Dialog title={children}>
        <div class="body">
          <Failure title="Nothing was exported" error={error} />
        </div>
        <footer>
          <CloseButton>Done</CloseButton>
        </footer>
      </Dialog>,
    );
  return (
    <button type="button" aria-disabled={busy} onClick={() => submit(() => save().catch(report))}>
      {busy ? "Exporting…" : children}
    </button>
  );
}
