import type { VNode } from "preact";
import type { Grant, Grantee } from "../../model/records.js";
import { usePages } from "../data/use-pages.js";
import { ChangeButton } from "../parts/change-button.js";
import { CloseButton, Dialog } from "../parts/dialog.js";
import { Id } from "../parts/names.js";
import { Paged } from "../parts/pager.js";
import { EntityWords, GrantWords, nounOf } from "../parts/records.js";
import { Table } from "../parts/table.js";
import { PreviewDialog } from "./preview.js";
import { GrantPrivilegeDialog } from "./privilege-change.js";
import { EditButton } from "./record-form.js";
import { ScopeChangeDialog } from "./scope-change.js";

const grantInWords = (grant: Grant): string =>
  `the ${nounOf(grant)} of ${grant.privilege}${grant.on ? ` on ${grant.on.id}` : ""}`;

/** Whether the caller may do it is for the sidecar to say, in the preview. */
export function UndoGrantButton({ grant }: { grant: Grant }): VNode {
  const verb = grant.deny ? "Lift" : "Remove";
  const title = `${verb} the ${nounOf(grant)}`;
  return (
    <ChangeButton
      class="small"
      label={`${verb} ${grantInWords(grant)}`}
      opens={<PreviewDialog title={title} changes={[{ op: "delete", kind: "grant", record: grant }]} />}
    >
      {verb}…
    </ChangeButton>
  );
}

/** The grants that name a party, a role or a user. */
export function GrantsDialog({ grantee, party }: { grantee: Grantee; party: string }): VNode {
  const pages = usePages<Grant>("grants", { ...grantee, limit: 25 });
  return (
    <Dialog
      title={
        <>
          Grants of <EntityWords entity={grantee} />
        </>
      }
    >
      <div class="body">
        <Paged pages={pages} what="grants" empty={`No grant that you can see names this ${grantee.type} directly.`}>
          {(grants) => (
            <Table head={["Privilege", "What"]} actions>
              {grants.map((grant) => (
                <tr key={JSON.stringify(grant)}>
                  <td>
                    <Id>{grant.privilege}</Id>
                  </td>
                  <td class="sentence">
                    <GrantWords grant={grant} />
                  </td>
                  <td class="end">
                    <EditButton kind="grant" record={grant} what={grantInWords(grant)} />{" "}
                    <UndoGrantButton grant={grant} />
                  </td>
                </tr>
              ))}
            </Table>
          )}
        </Paged>
      </div>
      <footer>
        <p class="muted">{grantee.type !== "role" && "What it has through a role is listed with that role."}</p>
        <ChangeButton opens={<GrantPrivilegeDialog grantee={grantee} party={party} />}>Grant privileges…</ChangeButton>
        <ChangeButton opens={<ScopeChangeDialog action="extend" grantee={grantee} party={party} />}>
          Extend…
        </ChangeButton>
        <ChangeButton opens={<ScopeChangeDialog action="reduce" grantee={grantee} party={party} />}>
          Reduce…
        </ChangeButton>
        <CloseButton>Done</CloseButton>
      </footer>
    </Dialog>
  );
}
