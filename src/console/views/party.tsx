import type { VNode } from "preact";
import type { PartyItem } from "../../admin/reading/browse-schemas.js";
import type { Grant, RoleGrant } from "../../model/records.js";
import { useSession } from "../data/session.js";
import { usePages } from "../data/use-pages.js";
import { GrantsDialog } from "../dialogs/grants.js";
import { PreviewDialog } from "../dialogs/preview.js";
import { OnboardDialog } from "../dialogs/privilege-change.js";
import { deletionOf, EditButton } from "../dialogs/record-form.js";
import { GiveRoleDialog } from "../dialogs/role-change.js";
import { ScopeChangeDialog } from "../dialogs/scope-change.js";
import { ChangeButton } from "../parts/change-button.js";
import { Heading } from "../parts/heading.js";
import { Id, Named } from "../parts/names.js";
import { Paged } from "../parts/pager.js";
import { GrantWords, Terms } from "../parts/records.js";
import { useSearchBox } from "../parts/search-box.js";
import { Table } from "../parts/table.js";

function GivenRow({ record }: { record: Grant | RoleGrant }): VNode {
  const { grantedBy: _, ...terms } = record;
  const [kind, name] =
    "role" in record ? (["roleGrant", record.role] as const) : (["grant", record.privilege] as const);
  const { on, deny } = record as Grant;
  const verb = deny ? "Lift" : "Revoke";
  const what = `${name}${on ? ` on ${on.id}` : ""} for ${record.grantee.id}`;
  const revocation = <PreviewDialog title={`${verb} what was given`} changes={deletionOf(kind, record)} />;
  return (
    <tr>
      <td class="to">
        <Id>{record.grantee.id}</Id>
      </td>
      <td>
        <bdi>{name}</bdi>
      </td>
      <td class="sentence">
        {"role" in terms ? (
          <>
            the role
            <Terms record={terms} />
          </>
        ) : (
          <GrantWords grant={terms} noun={on && !deny ? "power of attorney" : undefined} />
        )}
      </td>
      <td class="end">
        <EditButton kind={kind} record={record} what={what} />{" "}
        <ChangeButton class="small lock" label={`${verb} ${what}`} opens={revocation}>
          {verb}…
        </ChangeButton>
      </td>
    </tr>
  );
}

export function PartyView({ party }: { party: PartyItem }): VNode {
  const { me, show } = useSession();
  const { id } = party;
  const [searchBox, search] = useSearchBox("Find a party or an object");
  const given = usePages<Grant | RoleGrant>("grants", { grantedBy: id, search, limit: 25 });
  const grantee = { type: "party" as const, id };
  const isOwn = id === me.administrator?.party;
  // An administrator gives only in the name of the own party.
  const mayGive = isOwn || !me.administrator;
  const lending = <ScopeChangeDialog action="lend" party={id} grantee={{ type: "party", id: "" }} />;
  return (
    <>
      <Heading title={<Named {...party} />} about="What the party has, and what it has given to other parties.">
        <button type="button" onClick={() => show(<GrantsDialog grantee={grantee} party={id} />)}>
          Grants of the party
        </button>
        {!isOwn && (
          <>
            <ChangeButton opens={<GiveRoleDialog grantee={grantee} giver={party.above.at(-1) ?? id} />}>
              Give it a role…
            </ChangeButton>
            <EditButton kind="party" record={party} what={`party ${id}`} isSmall={false} />
            <ChangeButton opens={<PreviewDialog title="Offboard a participant" changes={deletionOf("party", party)} />}>
              Offboard…
            </ChangeButton>
          </>
        )}
        {mayGive && <ChangeButton opens={<OnboardDialog parent={id} />}>Onboard a participant…</ChangeButton>}
      </Heading>
      <section>
        <div class="heading">
          <h2>
            Given by <Id>{id}</Id>
          </h2>
          {searchBox}
          {mayGive && <ChangeButton opens={lending}>Give a power of attorney…</ChangeButton>}
        </div>
        <Paged
          pages={given}
          what="grants"
          empty={search ? "Nothing that it has given matches." : "This party has given nothing to another."}
        >
          {(records) => (
            <Table head={["To", "Privilege or role", "What"]} actions>
              {records.map((record) => (
                <GivenRow key={JSON.stringify(record)} record={record} />
              ))}
            </Table>
          )}
        </Paged>
      </section>
    </>
  );
}
