// What committing a change and settling a pending one have in common.
import type { VNode } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { ApiError } from "../data/api.js";
import { Failure, Notice } from "../parts/states.js";

const MAX_COMMENT = 2000;

/** The sidecar has said no. After any other error, what was sent may have been applied. */
export function isRefusal(error: unknown): error is ApiError {
  return error instanceof ApiError && error.status >= 400 && error.status < 500;
}

export function hasMovedOn(error: unknown): boolean {
  return isRefusal(error) && error.code === "revision_mismatch";
}

/** Not `randomUUID`, which a page that came over plain HTTP does not have. */
export function newIdempotencyKey(): string {
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}

export function SendFailure({ error }: { error: Error }): VNode {
  const title = isRefusal(error)
    ? "Nothing was changed"
    : "It is not known whether this went through. Sending it again is safe.";
  return <Failure title={title} error={error} />;
}

/** `before` and `after` are what the user was shown, and what is shown now, once it has come. */
export function MovedOn({ before, after }: { before: object; after: object | undefined }): VNode {
  const isSame = JSON.stringify(before) === JSON.stringify(after);
  return (
    <Notice tone="warning">
      <strong>The model changed after your preview, so nothing was committed.</strong>{" "}
      {after && (isSame ? "The new preview shows the same effect." : "The effect is now different: read it again.")}
    </Notice>
  );
}

interface CommentProps {
  value: string;
  onChange(text: string): void;
  /** A retry must send the very same request. */
  frozen: boolean;
}

export function CommentField({ value, onChange, frozen }: CommentProps): VNode {
  const id = useId();
  const field = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => field.current?.focus(), []);
  return (
    <div class="field">
      <label for={id}>Comment, for the history</label>
      <input
        id={id}
        ref={field}
        type="text"
        required
        pattern=".*\S.*"
        maxLength={MAX_COMMENT}
        autocomplete="off"
        placeholder="Say why"
        readOnly={frozen}
        value={value}
        onInput={(event) => onChange(event.currentTarget.value)}
      />
    </div>
  );
}
