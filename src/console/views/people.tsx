import type { VNode } from "preact";
import type { PartyItem, RoleItem, UserItem } from "../../admin/reading/browse-schemas.js";
import { isLocked } from "../../authorizer/search/holdings.js";
import type { Grantee, RoleGrant } from "../../model/records.js";
import { useSession } from "../data/session.js";
import { usePages } from "../data/use-pages.js";
import { GrantsDialog } from "../dialogs/grants.js";
import { LockDialog, lockOf } from "../dialogs/lock.js";
import { PreviewDialog } from "../dialogs/preview.js";
import { EditButton, NewButton } from "../dialogs/record-form.js";
import { GiveRoleDialog } from "../dialogs/role-change.js";
import { ChangeButton } from "../parts/change-button.js";
import { Heading } from "../parts/heading.js";
import { Icon } from "../parts/icon.js";
import { Id, Named, Time } from "../parts/names.js";
import { Paged } from "../parts/pager.js";
import { Terms } from "../parts/records.js";
import { useSearchBox } from "../parts/search-box.js";
import { Table } from "../parts/table.js";

const PAGE = 20;

function GrantsButton({ grantee, party }: { grantee: Grantee; party: string }): VNode {
  const { show } = useSession();
  return (
    <button
      type="button"
      class="small"
      aria-label={`Grants of ${grantee.type} ${grantee.id}`}
      onClick={() => show(<GrantsDialog grantee={grantee} party={party} />)}
    >
      Grants
    </button>
  );
}

function TakeRoleButton({ record }: { record: RoleGrant }): VNode {
  return (
    <ChangeButton
      class="quiet"
      label={`Take away ${record.role} from ${record.grantee.id}`}
      opens={<PreviewDialog title="Take a role away" changes={[{ op: "delete", kind: "roleGrant", record }]} />}
    >
      Take away…
    </ChangeButton>
  );
}

function UserRow({ user }: { user: UserItem }): VNode {
  const { id, party, lockedFrom, roleGrants } = user;
  const grantee = { type: "user" as const, id };
  return (
    <tr>
      <td>
        <Named id={id} name={user.name} />
        {lockedFrom && (
          <p>
            <span class="mark locked">
              <Icon name="lock" /> Locked from <Time>{lockedFrom}</Time>
            </span>
          </p>
        )}
      </td>
      <td>
        {roleGrants.length === 0 && <span class="muted">None</span>}
        {roleGrants.map((record) => (
          <p key={record.role}>
            <bdi>{record.role}</bdi>
            <Terms record={record} /> <TakeRoleButton record={record} />
          </p>
        ))}
      </td>
      <td class="end">
        <GrantsButton grantee={grantee} party={party} />{" "}
        <ChangeButton
          class="small"
          label={`Give a role to ${id}`}
          opens={<GiveRoleDialog grantee={grantee} giver={party} />}
        >
          Give a role…
        </ChangeButton>{" "}
        {!isLocked(user, Date.now()) && (
          <ChangeButton class="small" label={`Lock or leaver: ${id}`} opens={<LockDialog user={user} />}>
            Lock or leaver…
          </ChangeButton>
        )}{" "}
        {lockedFrom && (
          <ChangeButton
            class="small"
            label={`Unlock ${id}`}
            opens={<PreviewDialog title="Unlock a user" changes={lockOf(id, null)} />}
          >
            Unlock…
          </ChangeButton>
        )}{" "}
        <EditButton kind="user" record={user} what={`user ${id}`} />
      </td>
    </tr>
  );
}

function RoleRow({ role: { id, name, owner, roleGrant }, party }: { role: RoleItem; party: string }): VNode {
  return (
    <tr>
      <td>
        <Named id={id} name={name} />
      </td>
      <td>
        {owner === party && <p>Its own</p>}
        {roleGrant && (
          <p>
            Given to it
            <Terms record={roleGrant} /> <TakeRoleButton record={roleGrant} />
          </p>
        )}
      </td>
      <td class="end">
        {owner !== undefined && <GrantsButton grantee={{ type: "role", id }} party={owner} />}{" "}
        {owner === party && <EditButton kind="role" record={{ id }} what={`role ${id}`} />}
      </td>
    </tr>
  );
}

export function PeopleView({ party }: { party: PartyItem }): VNode {
  const [searchBox, search] = useSearchBox("Find a user or a role");
  const users = usePages<UserItem>("users", { party: party.id, search, limit: PAGE });
  const roles = usePages<RoleItem>("roles", { party: party.id, search, limit: PAGE });
  return (
    <>
      <Heading
        title={<Named {...party} />}
        about={
          <>
            The users of <Id>{party.id}</Id>, and the roles that it can give them.
          </>
        }
      >
        {searchBox}
      </Heading>
      <section>
        <div class="heading">
          <h2>Users</h2>
          <NewButton kind="user" start={{ party: party.id }} />
        </div>
        <Paged pages={users} what="users" empty={search ? "No user matches." : "This party has no users."}>
          {(items) => (
            <Table head={["User", "Roles"]} actions>
              {items.map((user) => (
                <UserRow key={user.id} user={user} />
              ))}
            </Table>
          )}
        </Paged>
      </section>
      <section>
        <div class="heading">
          <h2>Roles</h2>
          <NewButton kind="role" start={{ owner: party.id }} />
        </div>
        <Paged
          pages={roles}
          what="roles"
          empty={search ? "No role matches." : "This party owns no role, and has been given none."}
        >
          {(items) => (
            <Table head={["Role", "How the party has it"]} actions>
              {items.map((role) => (
                <RoleRow key={role.id} role={role} party={party.id} />
              ))}
            </Table>
          )}
        </Paged>
      </section>
    </>
  );
}
