import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Preview as DryRun, Outcome } from "../../admin/shapes.js";
import type { Change } from "../../model/records.js";
import type { Api } from "../data/api.js";
import { useSession } from "../data/session.js";
import { useLoad } from "../data/use-load.js";
import { useSubmit } from "../data/use-submit.js";
import { Consequences } from "../parts/consequences.js";
import { Dialog } from "../parts/dialog.js";
import { ChangeList } from "../parts/records.js";
import { Failure, Loading, Notice } from "../parts/states.js";
import { CommentField, hasMovedOn, isRefusal, MovedOn, newIdempotencyKey, SendFailure } from "./commit-parts.js";

interface Proposal {
  changes: Change[];
  /** For a change that is made from a stored record: that record, and the revision at which it was read. */
  basis?: { record: object; revision: string };
}

export type ChangeMaker = (api: Api, signal: AbortSignal) => Promise<Proposal>;

interface PreviewProps {
  title: string;
  changes: Change[] | ChangeMaker;
  onBack?(): void;
}

interface Preview extends Proposal {
  dryRun: DryRun;
  ifRevision: string;
  /** The same for every try at committing this preview, so that it is applied once. */
  idempotencyKey: string;
}

async function previewOf(api: Api, source: PreviewProps["changes"], signal: AbortSignal): Promise<Preview> {
  const { changes, basis }: Proposal = Array.isArray(source) ? { changes: source } : await source(api, signal);
  const answer = await api.post<DryRun>("changes", { query: { dryRun: true }, body: { changes }, signal });
  return {
    changes,
    basis,
    dryRun: answer.body,
    ifRevision: basis?.revision ?? answer.revision,
    idempotencyKey: newIdempotencyKey(),
  };
}

function PreviewFailure({ error, retry }: { error: Error; retry(): void }): VNode {
  if (!isRefusal(error)) return <Failure title="Could not make the preview" error={error} retry={retry} />;
  const isForbidden = error.status === 403;
  return <Failure title={isForbidden ? "You may not make this change" : "This change cannot be made"} error={error} />;
}

/** Shows who loses and gains what, asks for a comment, and commits exactly what was shown. */
export function PreviewDialog({ title, changes, onBack }: PreviewProps): VNode {
  const { api, show, finish } = useSession();
  const load = useLoad("preview", "", (signal) => previewOf(api, changes, signal));
  const { data: preview } = load;
  const [comment, setComment] = useState("");
  const [overtaken, setOvertaken] = useState<DryRun>();
  const { busy, error, submit } = useSubmit();

  const commit = async ({ changes: shown, dryRun, ifRevision, idempotencyKey }: Preview): Promise<void> => {
    try {
      const body = { changes: shown, comment: comment.trim(), ifRevision };
      const { body: outcome } = await api.post<Outcome>("changes", { body, idempotencyKey });
      api.noteCommit(outcome.revision);
      finish(
        "pending" in outcome
          ? "Sent for approval. Nothing changes until another administrator approves it."
          : "Committed. The change is in force.",
      );
    } catch (thrown) {
      if (!hasMovedOn(thrown)) throw thrown;
      setOvertaken(dryRun);
      load.retry();
    }
  };
  const frozen = busy || (error !== undefined && !isRefusal(error));
  const verb = preview?.dryRun.needsApproval ? "Send for approval" : "Commit";
  const shown = preview?.changes ?? (Array.isArray(changes) ? changes : []);

  return (
    <Dialog title={`${title}: preview`} busy={busy}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          if (preview) void submit(() => commit(preview));
        }}
      >
        <div class="body">
          {overtaken && <MovedOn before={overtaken} after={preview?.dryRun} />}
          <ChangeList changes={shown.map((change) => ({ ...change, before: preview?.basis?.record }))} />
          {load.error && <PreviewFailure error={load.error} retry={load.retry} />}
          {!load.error && !preview && <Loading what="the preview" />}
          {preview && <Consequences {...preview.dryRun} />}
          {preview?.dryRun.needsApproval && (
            <Notice tone="info">
              Your changes need four eyes. This one takes effect when another administrator approves it.
            </Notice>
          )}
        </div>
        <footer>
          {error && <SendFailure error={error} />}
          {preview && <CommentField value={comment} onChange={setComment} frozen={frozen} />}
          <button type="button" aria-disabled={busy} onClick={() => busy || (onBack ? onBack() : show(undefined))}>
            {onBack ? "Back" : "Cancel"}
          </button>
          {preview && (
            <button type="submit" class="primary" aria-disabled={busy}>
              {busy ? "Sending…" : verb}
            </button>
          )}
        </footer>
      </form>
    </Dialog>
  );
}
