import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { PrivilegeItem, Reacher } from "../../admin/reading/browse-schemas.js";
import { BYTE_ORDER_MARK, csvLine } from "../../model/csv-cell.js";
import type { Entity } from "../../model/records.js";
import type { Api } from "../data/api.js";
import { goTo, linkTo, type Place } from "../data/place.js";
import { useSession } from "../data/session.js";
import { everyPage, usePages } from "../data/use-pages.js";
import { choosePrivilege, usePrivileges } from "../data/use-privileges.js";
import { useSubmit } from "../data/use-submit.js";
import { ExplanationDialog } from "../dialogs/explanation.js";
import { Heading } from "../parts/heading.js";
import { CellMarks } from "../parts/mark.js";
import { Id, Named, typeInWords } from "../parts/names.js";
import { Paged } from "../parts/pager.js";
import { Picker } from "../parts/picker.js";
import { EntityWords } from "../parts/records.js";
import { PrivilegeSelect, Select } from "../parts/select.js";
import { Empty, Failure, Loaded } from "../parts/states.js";

const CSV_HEADER = "user,name,party,privilege,object type,object id,by extension,four eyes,restricted,revision";

/** Every page, each line with the revision that it was judged at. Nothing is saved unless all of it came. */
async function saveCsv(api: Api, privilege: string, object: Entity | undefined): Promise<void> {
  const lines = [BYTE_ORDER_MARK, csvLine(CSV_HEADER.split(","))];
  for await (const { body, revision } of everyPage<Reacher>(api, "who", { privilege, ...object })) {
    for (const { cell, ...user } of body.items) {
      const flags = [cell.extension, cell.fourEyes, cell.reason === "restricted"].map((flag) => (flag ? "yes" : "no"));
      lines.push(csvLine([user.id, user.name, user.party, privilege, object?.type, object?.id, ...flags, revision]));
    }
  }
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(lines, { type: "text/csv" }));
  link.download = `who-can-reach-${(object?.id ?? privilege).replace(/[^\w-]+/g, "_").slice(0, 80)}.csv`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

function Reachers({ privilege, object }: { privilege: PrivilegeItem; object: Entity | undefined }): VNode {
  const { api, me, show } = useSession();
  const pages = usePages<Reacher>("who", { privilege: privilege.id, ...object, limit: 50 });
  const { busy, error, submit } = useSubmit();
  return (
    <section>
      <div class="heading">
        <h2>
          Users {object ? "who reach " : "who hold "}
          {object ? <EntityWords entity={object} /> : <Id>{privilege.id}</Id>}
        </h2>
        <button type="button" aria-disabled={busy} onClick={() => submit(() => saveCsv(api, privilege.id, object))}>
          {busy ? "Exporting…" : "Export CSV"}
        </button>
      </div>
      {error && <Failure title="Nothing was exported" error={error} />}
      <Paged pages={pages} what="users" empty="No user that you can see reaches this.">
        {(reachers) => (
          <table class="list">
            <thead>
              <tr>
                <th>User</th>
                <th>Party</th>
                <th>How</th>
                <td class="end" />
              </tr>
            </thead>
            <tbody>
              {reachers.map(({ id, name, party, cell }) => (
                <tr key={id}>
                  <td>
                    <Named id={id} name={name} />
                  </td>
                  <td>
                    <a href={linkTo({ view: "scope", party, privilege: privilege.id })}>
                      <bdi>{party}</bdi>
                    </a>
                  </td>
                  <td>
                    <CellMarks cell={cell} hasObject={!!object} />
                  </td>
                  <td class="end">
                    <button
                      type="button"
                      class="small"
                      aria-label={`Why ${id}?`}
                      onClick={() =>
                        show(<ExplanationDialog subject={{ type: "user", id }} {...{ party, privilege, object }} />)
                      }
                    >
                      Why?
                    </button>
                  </td>
                </tr>
              ))}
            </tbody>
          </table>
        )}
      </Paged>
      {me.administrator && (
        <p class="muted">
          Only users of <Id>{me.administrator.party}</Id> and of the parties below it are listed. Users of other parties
          may reach it too.
        </p>
      )}
    </section>
  );
}

function Question({ privileges, place }: { privileges: PrivilegeItem[]; place: Place }): VNode {
  const privilege = choosePrivilege(privileges, place.privilege) as PrivilegeItem;
  const types = privilege.objectTypes ?? [];
  const type = types.find((candidate) => candidate === place.type) ?? types[0];
  const id = type === place.type ? (place.id ?? "") : "";
  const [text, setText] = useState(id);
  useEffect(() => setText(id), [type, id]);
  const ask = (chosen: string): void => goTo({ privilege: privilege.id, type, id: chosen });
  return (
    <>
      <form
        class="toolbar"
        onSubmit={(event) => {
          event.preventDefault();
          ask(text);
        }}
      >
        <PrivilegeSelect privileges={privileges} value={privilege.id} onChange={(next) => goTo({ privilege: next })} />
        {type !== undefined && (
          <>
            <Select
              label="Type"
              options={types.map((option) => [option, typeInWords(option)])}
              value={type}
              onChange={(next) => goTo({ type: next, id: undefined })}
            />
            <Picker label="Object" path="objects" query={{ type }} value={text} onChange={setText} onPick={ask} />
            <button type="submit">Show</button>
          </>
        )}
      </form>
      {type !== undefined && id === "" ? (
        <Empty>Choose an object to see who can reach it.</Empty>
      ) : (
        <Reachers privilege={privilege} object={type === undefined ? undefined : { type, id }} />
      )}
    </>
  );
}

export function WhoView({ place }: { place: Place }): VNode {
  const { me } = useSession();
  const privileges = usePrivileges(me.administrator?.party);
  return (
    <>
      <Heading
        title="Who can reach an object"
        about="Every user who has the object in scope for a privilege, as of now."
      />
      <Loaded load={privileges} what="privileges">
        {(all) =>
          all.length > 0 ? <Question privileges={all} place={place} /> : <Empty>The model has no privileges yet.</Empty>
        }
      </Loaded>
    </>
  );
}
