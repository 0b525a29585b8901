import type { VNode } from "preact";
import type { HistoryEntry, List } from "../../admin/change-schemas.js";
import { MOST_CHANGES_OF_ENTRY } from "../data/downloads.js";
import { undoingOf } from "../data/edits.js";
import { useSession } from "../data/session.js";
import { Time } from "../parts/names.js";
import { Notice } from "../parts/states.js";
import { PreviewDialog, type Proposal } from "./preview.js";

export function UndoDialog({ entry }: { entry: HistoryEntry }): VNode {
  const { revision, time } = entry;
  const own = useSession().me.administrator?.party;
  const deletesUser = entry.changes.some((change) => change.op === "delete" && change.kind === "user");
  // The list has only the changes that matched its search.
  const changes: Proposal = async (api, signal) => {
    const query = { after: revision, limit: 1, maxChanges: MOST_CHANGES_OF_ENTRY };
    const [whole] = (await api.get<List<HistoryEntry>>("history", query, signal)).body.items;
    if (whole?.revision !== revision) throw new Error("You may no longer see this entry.");
    if (!whole.complete) throw new Error("This entry has too many changes to undo here.");
    const undoing = await undoingOf(api, whole, own, signal);
    if (undoing.length === 0) throw new Error("This entry changed nothing that you can see.");
    return undoing;
  };
  return (
    <PreviewDialog title="Undo a change" changes={changes}>
      <Notice tone="info">
        This new change reverses all that you can see of the entry of <Time>{time}</Time>, which stays in the history.
        {own && deletesUser && " A user of another party comes back with no more than the right to administer it."}
      </Notice>
    </PreviewDialog>
  );
}
