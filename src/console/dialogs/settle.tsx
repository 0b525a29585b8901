import type { VNode } from "preact";
import type { PendingItem } from "../../admin/change-schemas.js";
import type { Settlement } from "../../admin/committing/pending.js";
import { useSession } from "../data/session.js";
import { PendingSet } from "../parts/pending-set.js";
import { ConfirmDialog, type Offer } from "./confirm.js";

export const SETTLEMENTS: Record<Settlement, { verb: string; done: string }> = {
  approve: { verb: "Approve", done: "Approved. The change is in force." },
  reject: { verb: "Reject", done: "Rejected. Nothing was changed." },
  withdraw: { verb: "Withdraw", done: "Withdrawn. Nothing was changed." },
};

/** Shows a pending set's impact as it is now, and approves it only while that holds. */
export function SettleDialog({ id, action }: { id: string; action: Settlement }): VNode {
  const { api } = useSession();
  const { verb, done } = SETTLEMENTS[action];
  const makeOffer = async (signal: AbortSignal): Promise<Offer> => {
    const path = `pending/${encodeURIComponent(id)}`;
    const { body: set, shown } = await api.get<PendingItem>(path, {}, signal);
    if (action === "approve" && set.refusal) throw new Error(set.refusal.detail);
    return {
      content: <PendingSet set={set} />,
      verb,
      path: `${path}/${action}`,
      body: action === "approve" ? { ifShown: shown } : {},
      needsComment: action !== "approve",
      done: () => done,
    };
  };
  return <ConfirmDialog title={`${verb} this change`} makeOffer={makeOffer} />;
}
