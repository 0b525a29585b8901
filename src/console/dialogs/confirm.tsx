import type { ComponentChildren, VNode } from "preact";
import { useId, useState } from "preact/hooks";
import type { Outcome } from "../../admin/change-schemas.js";
import { ApiError } from "../data/api.js";
import { useSession } from "../data/session.js";
import { useLoad } from "../data/use-load.js";
import { useSubmit } from "../data/use-submit.js";
import { Dialog, ScrollingBody } from "../parts/dialog.js";
import { Failure, Loading, Notice } from "../parts/states.js";
import { useFirstFocus } from "../parts/use-first-focus.js";

const MAX_COMMENT = 2000;

/** What the user is asked to confirm. */
export interface Offer {
  content: ComponentChildren;
  verb: string;
  path: string;
  /** Holds `ifShown`, wherever the effect depends on the model. */
  body: object;
  /** Otherwise the comment is optional. */
  needsComment: boolean;
  done(outcome: Outcome): string;
}

interface ConfirmProps {
  title: string;
  makeOffer(signal: AbortSignal): Promise<Offer>;
  /** Shown until there is an offer, and beside a refusal. */
  children?: ComponentChildren;
  onBack?(): void;
}

/** The sidecar has said no. After any other error, what was sent may have been applied. */
function isRefusal(error: unknown): error is ApiError {
  return error instanceof ApiError && error.status >= 400 && error.status < 500;
}

function OfferFailure({ error, retry }: { error: Error; retry(): void }): VNode {
  const status = error instanceof ApiError ? error.status : undefined;
  if (status !== undefined && (status === 429 || !isRefusal(error))) {
    return <Failure title="Could not make the preview" error={error} retry={retry} />;
  }
  const title = status === 403 ? "You may not make this change" : "This change cannot be made";
  return <Failure title={title} error={error} />;
}

/** It takes the focus, so that a second press of Enter cannot commit what has not been read. */
function MovedOn(): VNode {
  return (
    <div ref={useFirstFocus<HTMLDivElement>()} tabIndex={-1}>
      <Notice tone="warning">
        <strong>What you were shown no longer holds, so nothing was committed.</strong> Read the new preview.
      </Notice>
    </div>
  );
}

interface CommentProps {
  value: string;
  onChange(text: string): void;
  readOnly: boolean;
  required: boolean;
  takesFocus: boolean;
}

function CommentField({ value, onChange, readOnly, required, takesFocus }: CommentProps): VNode {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>Comment, for the history{!required && " (optional)"}</label>
      <input
        id={id}
        ref={useFirstFocus<HTMLInputElement>(takesFocus)}
        type="text"
        required={required}
        pattern=".*\S.*"
        maxLength={MAX_COMMENT}
        autocomplete="off"
        placeholder="Say why"
        readOnly={readOnly}
        value={value}
        onInput={(event) => onChange(event.currentTarget.value)}
      />
    </div>
  );
}

/** Shows an offer and sends it once. If what it showed no longer holds, it shows a new one instead. */
export function ConfirmDialog({ title, makeOffer, children, onBack }: ConfirmProps): VNode {
  const { api, show, finish } = useSession();
  const load = useLoad("offer", "", async (signal) => ({
    ...(await makeOffer(signal)),
    // Not `randomUUID`, which a page that came over plain HTTP does not have.
    idempotencyKey: crypto.getRandomValues(new Uint32Array(4)).join("-"),
  }));
  const { data: offer } = load;
  const [comment, setComment] = useState("");
  const [overtaken, setOvertaken] = useState<typeof offer>();
  const { busy, error, submit } = useSubmit();
  const isUncertain = error !== undefined && !isRefusal(error);

  const send = async (): Promise<void> => {
    if (!offer) return;
    try {
      const body = { ...offer.body, comment: comment.trim() || undefined };
      const { body: outcome } = await api.post<Outcome>(offer.path, { body, idempotencyKey: offer.idempotencyKey });
      api.noteCommit(outcome.revision);
      finish(offer.done(outcome));
    } catch (thrown) {
      if (!isRefusal(thrown) || thrown.code !== "preview_outdated") throw thrown;
      setOvertaken(offer);
      load.retry();
    }
  };

  return (
    <Dialog title={title} busy={busy}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          void submit(send);
        }}
      >
        <ScrollingBody>
          {overtaken && <MovedOn key={overtaken.idempotencyKey} />}
          {offer?.content ?? children}
          {load.error && <OfferFailure error={load.error} retry={load.retry} />}
          {!load.error && !offer && <Loading what="the preview" />}
        </ScrollingBody>
        <footer>
          {error && (
            <Failure
              title={
                isUncertain
                  ? "It is not known whether this went through. Sending it again is safe."
                  : "Nothing was changed"
              }
              error={error}
            />
          )}
          {/* A retry must be the very same request, so the comment is then fixed. */}
          {offer && (
            <CommentField
              value={comment}
              onChange={setComment}
              readOnly={busy || isUncertain}
              required={offer.needsComment}
              takesFocus={!overtaken}
            />
          )}
          <button type="button" aria-disabled={busy} onClick={() => busy || (onBack ? onBack() : show(undefined))}>
            {onBack ? "Back" : "Cancel"}
          </button>
          {offer && (
            <button
              type="submit"
              class="primary"
              aria-disabled={busy}
              // The second half of a double click could land on a newer offer.
              onClick={(event) => event.detail > 1 && event.preventDefault()}
            >
              {busy ? "Sending…" : offer.verb}
            </button>
          )}
        </footer>
      </form>
    </Dialog>
  );
}
