import type { ComponentChildren, VNode } from "preact";
import type { Outcome, Preview } from "../../admin/change-schemas.js";
import type { Change } from "../../model/records.js";
import type { Api } from "../data/api.js";
import { useSession } from "../data/session.js";
import { Consequences } from "../parts/consequences.js";
import { ChangeList } from "../parts/records.js";
import { Notice } from "../parts/states.js";
import { ConfirmDialog, type Offer } from "./confirm.js";

/** Changes, or a way to make them for each preview where they depend on what the sidecar says. */
export type Proposal = Change[] | ((api: Api, signal: AbortSignal) => Promise<Change[]>);

interface PreviewProps {
  title: string;
  changes: Proposal;
  onBack?(): void;
  /** Said before the changes. */
  children?: ComponentChildren;
}

function outcomeInWords(outcome: Outcome): string {
  if ("pending" in outcome) return "Sent for approval. Nothing changes until another administrator approves it.";
  return "Committed. The change is in force.";
}

async function offerOf(api: Api, { changes: proposal, children }: PreviewProps, signal: AbortSignal): Promise<Offer> {
  const changes = Array.isArray(proposal) ? proposal : await proposal(api, signal);
  const { body: preview, shown } = await api.post<Preview>("changes", {
    query: { dryRun: true },
    body: { changes },
    signal,
  });
  return {
    content: (
      <>
        {children}
        <ChangeList changes={preview.changesComplete && !preview.cascade ? preview.changes : changes} />
        {preview.changes.length === 0 && !preview.cascade && <p>This would change nothing that you can see.</p>}
        <Consequences {...preview} />
        {preview.needsApproval && (
          <Notice tone="info">This needs four eyes. It takes effect when another administrator approves it.</Notice>
        )}
      </>
    ),
    verb: preview.needsApproval ? "Send for approval" : "Commit",
    path: "changes",
    body: { changes, ifShown: shown },
    needsComment: true,
    done: outcomeInWords,
  };
}

/** Shows who loses and gains what, asks for a comment, and commits while what was shown still holds. */
export function PreviewDialog(props: PreviewProps): VNode {
  const { api } = useSession();
  const { title, changes, onBack } = props;
  return (
    <ConfirmDialog title={`${title}: preview`} makeOffer={(signal) => offerOf(api, props, signal)} onBack={onBack}>
      {Array.isArray(changes) && <ChangeList changes={changes} />}
    </ConfirmDialog>
  );
}
