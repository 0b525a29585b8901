import type { VNode } from "preact";
import type { PendingItem } from "../../admin/change-schemas.js";
import { Consequences } from "./consequences.js";
import { Time } from "./names.js";
import { ActorWords, ChangeList } from "./records.js";
import { Notice } from "./states.js";

export function PendingSet({ set }: { set: PendingItem }): VNode {
  const { author, time, comment, changes, resolved, resolvedComplete, refusal, ...consequences } = set;
  return (
    <>
      <h2 class="plain">
        <ActorWords actor={author} /> <span class="muted">asked at</span> <Time>{time}</Time>
      </h2>
      <ChangeList changes={resolvedComplete && resolved?.length && !set.cascade ? resolved : changes} />
      {comment && <p class="comment">{comment}</p>}
      {refusal && (
        <Notice tone="warning">
          <strong>This can no longer be applied.</strong> {refusal.detail}
        </Notice>
      )}
      <Consequences {...consequences} />
    </>
  );
}
