import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Grid, PartyItem } from "../../admin/reading/browse-schemas.js";
import type { Grantee } from "../../model/records.js";
import { goTo, type Place } from "../data/place.js";
import { useSession } from "../data/session.js";
import { useLoad } from "../data/use-load.js";
import { fetchPage, useCursor } from "../data/use-pages.js";
import { choosePrivilege, usePrivileges } from "../data/use-privileges.js";
import { ScopeChangeDialog } from "../dialogs/scope-change.js";
import { ChangeButton } from "../parts/change-button.js";
import { Checkbox } from "../parts/checkbox.js";
import { Heading } from "../parts/heading.js";
import { Legend } from "../parts/mark.js";
import { Id, Named } from "../parts/names.js";
import { Pager } from "../parts/pager.js";
import { useSearchBox } from "../parts/search-box.js";
import { PrivilegeSelect } from "../parts/select.js";
import { Empty, Loaded } from "../parts/states.js";
import { GridTable } from "./grid-table.js";

const ROWS = 25;
const USERS = 10;

const sameColumns = (a: Grid, b: Grid): boolean => JSON.stringify(a.users) === JSON.stringify(b.users);

export function ScopeView({ party, place }: { party: PartyItem; place: Place }): VNode {
  const { api, me, epoch } = useSession();
  const privileges = usePrivileges(party.id);
  const privilege = choosePrivilege(privileges.data ?? [], place.privilege);
  const [objectBox, search] = useSearchBox("Find an object");
  const [userBox, userSearch] = useSearchBox("Find a user");
  const [named, setNamed] = useState(false);
  const rows = useCursor([privilege?.id, search, named]);
  const users = useCursor(userSearch);
  const filters = { party: party.id, privilege: privilege?.id, search, named, userSearch };
  const query = { ...filters, after: rows.after, limit: ROWS, userAfter: users.after, userLimit: USERS };
  const grid = useLoad(query, epoch, async (signal) =>
    privilege ? fetchPage<Grid>(api, "grid", query, signal, sameColumns) : undefined,
  );

  let noRows = "This party has no objects of the kind that this privilege applies to.";
  if (named) noRows = "No reduction or extension names an object for this privilege.";
  if (search) noRows = "No object matches.";
  if (rows.number > 1) noRows = "No more objects.";
  // Administrators change their own party's users, and the parties below as a whole.
  const grantee: Grantee =
    party.id === me.administrator?.party ? { type: "user", id: "" } : { type: "party", id: party.id };

  return (
    <>
      <Heading
        title={<Named {...party} />}
        about={
          <>
            A user never reaches more than <Id>{party.id}</Id> does. Open a cell to see the grants behind it.
          </>
        }
      >
        <ChangeButton
          opens={<ScopeChangeDialog action="extend" grantee={grantee} party={party.id} privilege={privilege?.id} />}
        >
          Extend…
        </ChangeButton>
        <ChangeButton
          class="primary"
          opens={<ScopeChangeDialog action="reduce" grantee={grantee} party={party.id} privilege={privilege?.id} />}
        >
          Reduce…
        </ChangeButton>
      </Heading>
      <Loaded load={privileges} what="privileges">
        {(all) =>
          privilege ? (
            <>
              <div class="toolbar">
                <PrivilegeSelect privileges={all} value={privilege.id} onChange={(id) => goTo({ privilege: id })} />
                {privilege.objectTypes && objectBox}
                {userBox}
                {privilege.objectTypes && (
                  <Checkbox checked={named} onChange={setNamed}>
                    Only reductions and extensions
                  </Checkbox>
                )}
              </div>
              <Loaded load={grid} what="the grid">
                {(data) =>
                  data?.items.length ? (
                    <GridTable grid={data} party={party.id} privilege={privilege} />
                  ) : (
                    <Empty>{noRows}</Empty>
                  )
                }
              </Loaded>
              <div class="actions">
                {grid.data?.users.items.length === 0 && (
                  <p class="muted">{userSearch ? "No user matches." : "This party has no users."}</p>
                )}
                <Pager what="users" cursor={users} next={grid.data?.users.next} />
                <Pager what="objects" cursor={rows} next={grid.data?.next} />
              </div>
              <Legend />
            </>
          ) : (
            <Empty>The model has no privileges yet.</Empty>
          )
        }
      </Loaded>
    </>
  );
}
