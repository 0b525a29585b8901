import type { VNode } from "preact";
import type { PendingItem } from "../../admin/change-schemas.js";
import type { Settlement } from "../../admin/committing/pending.js";
import { useSession } from "../data/session.js";
import { usePage, usePages } from "../data/use-pages.js";
import { SETTLEMENTS, SettleDialog } from "../dialogs/settle.js";
import { ChangeButton } from "../parts/change-button.js";
import { Heading } from "../parts/heading.js";
import { Paged } from "../parts/pager.js";
import { PendingSet } from "../parts/pending-set.js";

/** Few, since the sidecar works out the impact of each one that it lists. */
const COUNTED = 3;

export function PendingCount(): VNode | null {
  const { data } = usePage<PendingItem>("pending", { limit: COUNTED });
  if (!data?.items.length) return null;
  return (
    <span class="count">
      {data.items.length}
      {data.next && "+"}
      <span class="unseen"> waiting</span>
    </span>
  );
}

function Card({ set }: { set: PendingItem }): VNode {
  const { administrator } = useSession().me;
  const isOwn = administrator !== null && administrator.id === set.author.id;
  const isColleague = !isOwn && administrator?.party === set.party;
  const actions: Settlement[] = isOwn ? ["withdraw"] : ["reject"];
  if (isColleague && !set.refusal) actions.push("approve");
  return (
    <article class="card">
      <PendingSet set={set} />
      <div class="actions">
        {(!isColleague || administrator.auditor) && (
          <p class="muted">It waits for another administrator of {set.party}.</p>
        )}
        {actions.map((action) => (
          <ChangeButton
            key={action}
            class={action === "approve" ? "primary" : undefined}
            opens={<SettleDialog id={set.id} action={action} />}
          >
            {SETTLEMENTS[action].verb}…
          </ChangeButton>
        ))}
      </div>
    </article>
  );
}

export function ApprovalsView(): VNode {
  const pages = usePages<PendingItem>("pending", { limit: 10 });
  return (
    <>
      <Heading
        title="Pending approvals"
        about="Changes that need four eyes. Each has no effect until a second administrator approves it."
      />
      <Paged pages={pages} what="changes" empty="Nothing waits for approval.">
        {(sets) => sets.map((set) => <Card key={set.id} set={set} />)}
      </Paged>
    </>
  );
}
