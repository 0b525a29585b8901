import type { VNode } from "preact";
import type { List } from "../../admin/change-schemas.js";
import type { PartyItem, RoleItem, UserItem } from "../../admin/reading/browse-schemas.js";
import type { Grantee, RoleGrant } from "../../model/records.js";
import { useSession } from "../data/session.js";
import { usePages } from "../data/use-pages.js";
import { GrantsDialog } from "../dialogs/grants.js";
import { type ChangeMaker, PreviewDialog } from "../dialogs/preview.js";
import { GiveRoleDialog } from "../dialogs/role-change.js";
import { ChangeButton } from "../parts/change-button.js";
import { Heading } from "../parts/heading.js";
import { Icon } from "../parts/icon.js";
import { Id, Named, Time } from "../parts/names.js";
import { Paged } from "../parts/pager.js";
import { Terms } from "../parts/records.js";
import { useSearchBox } from "../parts/search-box.js";

const PAGE = 20;

/** A lock replaces the whole record, so that is read afresh for each preview, and dated by the sidecar's clock. */
function lockChange({ id, party }: UserItem, lock: boolean): ChangeMaker {
  return async (api, signal) => {
    const { body, revision, time } = await api.get<List<UserItem>>("users", { party, id }, signal);
    if (!body.items[0]) throw new Error("The user no longer exists.");
    const { roleGrants: _, ...user } = body.items[0];
    const record = { ...user, lockedFrom: lock ? time.toISOString() : undefined };
    return { changes: [{ op: "put", kind: "user", record }], basis: { record: user, revision } };
  };
}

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

function LockButton({ user, lock }: { user: UserItem; lock: boolean }): VNode {
  const verb = lock ? "Lock" : "Unlock";
  const preview = <PreviewDialog title={`${verb} a user`} changes={lockChange(user, lock)} />;
  return (
    <ChangeButton class="small lock" label={`${verb} ${user.id}`} opens={preview}>
      {verb}…
    </ChangeButton>
  );
}

function UserRow({ user }: { user: UserItem }): VNode {
  const { id, party, lockedFrom, roleGrants } = user;
  const grantee = { type: "user" as const, id };
  const isLocked = lockedFrom !== undefined && Date.parse(lockedFrom.toUpperCase()) <= Date.now();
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
        {!isLocked && <LockButton user={user} lock={true} />} {lockedFrom && <LockButton user={user} lock={false} />}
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
      <td class="end">{owner !== undefined && <GrantsButton grantee={{ type: "role", id }} party={owner} />}</td>
    </tr>
  );
}

function Head({ first, second }: { first: string; second: string }): VNode {
  return (
    <thead>
      <tr>
        <th class="wide">{first}</th>
        <th>{second}</th>
        <td class="end" />
      </tr>
    </thead>
  );
}

export function PeopleView({ party }: { party: PartyItem }): VNode {
  const { me, show } = useSession();
  const [searchBox, search] = useSearchBox("Find a user or a role");
  const users = usePages<UserItem>("users", { party: party.id, search, limit: PAGE });
  const roles = usePages<RoleItem>("roles", { party: party.id, search, limit: PAGE });
  const grantee = { type: "party" as const, id: party.id };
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
        <button type="button" onClick={() => show(<GrantsDialog grantee={grantee} party={party.id} />)}>
          Grants of the party
        </button>
        {party.id !== me.administrator?.party && (
          <ChangeButton opens={<GiveRoleDialog grantee={grantee} giver={party.above.at(-1) ?? party.id} />}>
            Give the party a role…
          </ChangeButton>
        )}
      </Heading>
      <section>
        <h2>Users</h2>
        <Paged pages={users} what="users" empty={search ? "No user matches." : "This party has no users."}>
          {(items) => (
            <table class="list">
              <Head first="User" second="Roles" />
              <tbody>
                {items.map((user) => (
                  <UserRow key={user.id} user={user} />
                ))}
              </tbody>
            </table>
          )}
        </Paged>
      </section>
      <section>
        <h2>Roles</h2>
        <Paged
          pages={roles}
          what="roles"
          empty={search ? "No role matches." : "This party owns no role, and has been given none."}
        >
          {(items) => (
            <table class="list">
              <Head first="Role" second="How the party has it" />
              <tbody>
                {items.map((role) => (
                  <RoleRow key={role.id} role={role} party={party.id} />
                ))}
              </tbody>
            </table>
          )}
        </Paged>
      </section>
    </>
  );
}
