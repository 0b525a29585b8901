import type { VNode } from "preact";
import type { ObjectItem, PartyItem } from "../../admin/reading/browse-schemas.js";
import type { GroupHead } from "../../model/model.js";
import type { Group } from "../../model/records.js";
import { storedRecord } from "../data/edits.js";
import { goTo, linkTo, type Place } from "../data/place.js";
import { useSession } from "../data/session.js";
import { useLoad } from "../data/use-load.js";
import { usePages } from "../data/use-pages.js";
import { choosePrivilege, usePrivileges } from "../data/use-privileges.js";
import { EditButton, NewButton } from "../dialogs/record-form.js";
import { CloseButton, Dialog } from "../parts/dialog.js";
import { Heading } from "../parts/heading.js";
import { counted, Id, Ids, Named, typeInWords } from "../parts/names.js";
import { Paged } from "../parts/pager.js";
import { useSearchBox } from "../parts/search-box.js";
import { Select } from "../parts/select.js";
import { Empty, Loaded } from "../parts/states.js";
import { Table } from "../parts/table.js";

const PAGE = 10;

function MembersDialog({ group }: { group: GroupHead }): VNode {
  const { api, epoch } = useSession();
  const load = useLoad("members", epoch, async (signal) => {
    return ((await storedRecord(api, "group", group, signal)) as Group | undefined)?.members ?? [];
  });
  return (
    <Dialog title={<Named {...group} />}>
      <div class="body">
        <Loaded load={load} what="the members">
          {(members) => (
            <div>
              <p class="muted">{counted(members.length, "member")} that you may see</p>
              <Ids ids={members} inSight={100} />
            </div>
          )}
        </Loaded>
      </div>
      <footer>
        <CloseButton>Done</CloseButton>
      </footer>
    </Dialog>
  );
}

function Objects({ party, type, search, privilege }: Record<"party" | "type" | "search" | "privilege", string>): VNode {
  const pages = usePages<ObjectItem>("objects", { party, type, search, limit: PAGE });
  return (
    <Paged pages={pages} what="objects" empty={search ? "No object matches." : "There are none of this type."}>
      {(objects) => (
        <Table head={["Object", "Owner"]} actions>
          {objects.map((object) => (
            <tr key={object.id}>
              <td>
                <Named {...object} />
              </td>
              <td>
                <bdi>{object.owner}</bdi>
              </td>
              <td class="end">
                <a href={linkTo({ view: "who", privilege, type, id: object.id })}>Who can reach it</a>{" "}
                <EditButton kind="object" record={object} what={`object ${object.id}`} />
              </td>
            </tr>
          ))}
        </Table>
      )}
    </Paged>
  );
}

export function ObjectsView({ party, place }: { party: PartyItem; place: Place }): VNode {
  const { me, show } = useSession();
  const [searchBox, search] = useSearchBox("Find an object or a group");
  const privileges = usePrivileges(party.id);
  const all = privileges.data ?? [];
  const likeliest = choosePrivilege(all, place.privilege);
  const inOrder = likeliest ? [likeliest, ...all] : all;
  const types = [...new Set(inOrder.flatMap(({ objectTypes }) => objectTypes ?? []))].filter(
    (name) => name !== "party",
  );
  const type = types.find((name) => name === place.type) ?? types[0];
  const privilege = inOrder.find(({ objectTypes }) => objectTypes?.includes(type ?? ""))?.id ?? "";
  const groups = usePages<GroupHead>("groups", { party: party.id, search, limit: PAGE });
  return (
    <>
      <Heading
        title={<Named {...party} />}
        about={
          <>
            What <Id>{party.id}</Id> and the parties below it own, and the objects that its grants name.
          </>
        }
      >
        {searchBox}
      </Heading>
      <section>
        <div class="heading inline">
          <h2>Objects</h2>
          {type !== undefined && (
            <Select
              label="Type"
              options={types.map((name) => [name, typeInWords(name)])}
              value={type}
              onChange={(next) => goTo({ type: next, id: undefined })}
            />
          )}
          <NewButton kind="object" start={{ type, owner: party.id }} />
        </div>
        <Loaded load={privileges} what="object types">
          {() =>
            type === undefined ? (
              <Empty>No privilege applies to objects.</Empty>
            ) : (
              <Objects party={party.id} {...{ type, search, privilege }} />
            )
          }
        </Loaded>
      </section>
      <section>
        <div class="heading">
          <h2>Groups</h2>
          <NewButton kind="group" start={{ objectType: type, owner: me.administrator?.party ?? party.id }} />
        </div>
        <Paged pages={groups} what="groups" empty={search ? "No group matches." : "There are no groups here."}>
          {(items) => (
            <Table head={["Group", "Owner and type"]} actions>
              {items.map((group) => (
                <tr key={group.id}>
                  <td>
                    <Named {...group} />
                  </td>
                  <td>
                    <bdi>{group.owner}</bdi> <span class="muted">{typeInWords(group.objectType)}</span>
                  </td>
                  <td class="end">
                    <button
                      type="button"
                      class="small"
                      aria-label={`Members of ${group.id}`}
                      onClick={() => show(<MembersDialog group={group} />)}
                    >
                      Members
                    </button>{" "}
                    <EditButton kind="group" record={group} what={`group ${group.id}`} />
                  </td>
                </tr>
              ))}
            </Table>
          )}
        </Paged>
      </section>
    </>
  );
}
