import type { VNode } from "preact";
import type { Outcome, Preview } from "../../admin/change-schemas.js";
import type { Change } from "../../model/records.js";
import type { Api } from "../data/api.js";
import { useSession } from "../data/session.js";
import { Consequences } from "../parts/consequences.js";
import { ChangeList } from "../parts/records.js";
import { Notice } from "../parts/states.js";
import { ConfirmDialog, type Offer } from "./confirm.js";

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

function outcomeInWords(outcome: Outcome): string {
  if ("pending" in outcome) return "Sent for approval. Nothing changes until another administrator approves it.";
  return "Committed. The change is in force.";
}

async function offerOf(api: Api, source: PreviewProps["changes"], signal: AbortSignal): Promise<Offer> {
  const { changes, basis }: Proposal = Array.isArray(source) ? { changes: source } : await source(api, signal);
  const call = { query: { dryRun: true }, body: { changes }, signal };
  const { body: preview, revision } = await api.post<Preview>("changes", call);
  return {
    content: (
      <>
        <ChangeList changes={preview.changesComplete && !preview.cascade ? preview.changes : changes} />
        <Consequences {...preview} />
        {preview.needsApproval && (
          <Notice tone="info">This needs four eyes. It takes effect when another administrator approves it.</Notice>
        )}
      </>
    ),
    effect: preview,
    verb: preview.needsApproval ? "Send for approval" : "Commit",
    path: "changes",
    body: { changes, ifRevision: basis?.revision ?? revision },
    wantsComment: true,
    done: outcomeInWords,
  };
}

/** Shows who loses and gains what, asks for a comment, and commits exactly what was shown. */
export function PreviewDialog({ title, changes, onBack }: PreviewProps): VNode {
  const { api } = useSession();
  return (
    <ConfirmDialog title={`${title}: preview`} makeOffer={(signal) => offerOf(api, changes, signal)} onBack={onBack}>
      {Array.isArray(changes) && <ChangeList changes={changes} />}
    </ConfirmDialog>
  );
}
