import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Settlement } from "../../admin/pending.js";
import type { Outcome, PendingItem } from "../../admin/shapes.js";
import { useSession } from "../data/session.js";
import { useLoad } from "../data/use-load.js";
import { useSubmit } from "../data/use-submit.js";
import { Dialog } from "../parts/dialog.js";
import { PendingSet } from "../parts/pending-set.js";
import { Loaded } from "../parts/states.js";
import { CommentField, hasMovedOn, isRefusal, MovedOn, newIdempotencyKey, SendFailure } from "./commit-parts.js";

export const SETTLEMENTS: Record<Settlement, { verb: string; done: string }> = {
  approve: { verb: "Approve", done: "Approved. The change is in force." },
  reject: { verb: "Reject", done: "Rejected. Nothing was changed." },
  withdraw: { verb: "Withdraw", done: "Withdrawn. Nothing was changed." },
};

/** Shows a pending set's impact as it is now, and approves it only at that revision. */
export function SettleDialog({ id, action }: { id: string; action: Settlement }): VNode {
  const { api, show, finish } = useSession();
  const path = `pending/${encodeURIComponent(id)}`;
  const load = useLoad(id, "", async (signal) => ({
    ...(await api.get<PendingItem>(path, {}, signal)),
    idempotencyKey: newIdempotencyKey(),
  }));
  const { data: shown } = load;
  const [comment, setComment] = useState("");
  const [overtaken, setOvertaken] = useState<PendingItem>();
  const { busy, error, submit } = useSubmit();
  const { verb, done } = SETTLEMENTS[action];

  const settle = async ({ body: set, revision, idempotencyKey }: NonNullable<typeof shown>): Promise<void> => {
    try {
      const body = action === "approve" ? { ifRevision: revision } : { comment: comment.trim() };
      api.noteCommit((await api.post<Outcome>(`${path}/${action}`, { body, idempotencyKey })).body.revision);
      finish(done);
    } catch (thrown) {
      if (!hasMovedOn(thrown)) throw thrown;
      setOvertaken(set);
      load.retry();
    }
  };
  const frozen = busy || (error !== undefined && !isRefusal(error));

  return (
    <Dialog title={`${verb} this change`} busy={busy}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          if (shown) void submit(() => settle(shown));
        }}
      >
        <div class="body">
          {overtaken && <MovedOn before={overtaken} after={shown?.body} />}
          <Loaded load={load} what="the change">
            {({ body }) => <PendingSet set={body} />}
          </Loaded>
        </div>
        <footer>
          {error && <SendFailure error={error} />}
          {shown && action !== "approve" && <CommentField value={comment} onChange={setComment} frozen={frozen} />}
          <button type="button" aria-disabled={busy} onClick={() => busy || show(undefined)}>
            Cancel
          </button>
          {shown && (
            <button type="submit" class="primary" aria-disabled={busy}>
              {busy ? "Sending…" : verb}
            </button>
          )}
        </footer>
      </form>
    </Dialog>
  );
}
