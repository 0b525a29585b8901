import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { PrivilegeItem, Reachers } from "../../admin/reading/browse-schemas.js";
import type { Entity } from "../../model/records.js";
import { saveReachers, whoLeavesOut } from "../data/downloads.js";
import { goTo, linkTo, type Place, useDraft } from "../data/place.js";
import { useSession } from "../data/session.js";
import { usePages } from "../data/use-pages.js";
import { choosePrivilege, usePrivileges } from "../data/use-privileges.js";
import { ExplanationDialog } from "../dialogs/explanation.js";
import { ExportButton } from "../parts/export-button.js";
import { MomentField } from "../parts/fields.js";
import { Heading } from "../parts/heading.js";
import { CellMarks } from "../parts/mark.js";
import { Id, Ids, Named, Time, typeInWords } from "../parts/names.js";
import { Paged } from "../parts/pager.js";
import { Picker } from "../parts/picker.js";
import { EntityWords } from "../parts/records.js";
import { PrivilegeSelect, Select } from "../parts/select.js";
import { Empty, Loaded, Notice } from "../parts/states.js";
import { Table } from "../parts/table.js";

interface Asked {
  privilege: PrivilegeItem;
  object: Entity | undefined;
  asOf: string | undefined;
}

function Answer(asked: Asked): VNode {
  const { privilege, object, asOf } = asked;
  const { api, me, show } = useSession();
  const own = me.administrator?.party;
  const question = { privilege: privilege.id, ...object, asOf };
  const pages = usePages<Reachers["items"][number]>("who", { ...question, limit: 50 }, asOf === undefined);
  const { otherParties = [] } = (pages.data ?? {}) as Partial<Reachers>;
  const [user, setUser] = useState("");
  const explain = (id: string): void => show(<ExplanationDialog subject={{ type: "user", id }} {...asked} />);
  return (
    <section>
      <div class="heading">
        <h2>
          Users who {object ? (asOf ? "reached " : "reach ") : asOf ? "held " : "hold "}
          {object ? <EntityWords entity={object} /> : <Id>{privilege.id}</Id>}
          {asOf && " at "}
          {asOf && <Time>{asOf}</Time>}
        </h2>
        <ExportButton save={() => saveReachers(api, question, own)}>Export CSV</ExportButton>
      </div>
      {otherParties.length > 0 && (
        <Notice tone="info">
          Also within reach of <Ids ids={otherParties} />, by a power of attorney or another extension. You may not see
          their users.
        </Notice>
      )}
      <Paged pages={pages} what="users" isPast={asOf !== undefined} empty="No user that you can see reaches this.">
        {(reachers) => (
          <Table head={["User", "Party", "How"]} actions>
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
                  <button type="button" class="small" aria-label={`Why ${id}?`} onClick={() => explain(id)}>
                    Why?
                  </button>
                </td>
              </tr>
            ))}
          </Table>
        )}
      </Paged>
      <form
        class="toolbar"
        onSubmit={(event) => {
          event.preventDefault();
          explain(user);
        }}
      >
        <Picker
          label="A user who is not listed"
          path="users"
          query={{ everywhere: true }}
          value={user}
          onChange={setUser}
        />
        <button type="submit">Why not?</button>
      </form>
      <p class="muted">Left out: {whoLeavesOut(own)}</p>
    </section>
  );
}

function Question({ privileges, place }: { privileges: PrivilegeItem[]; place: Place }): VNode {
  const privilege = choosePrivilege(privileges, place.privilege) as PrivilegeItem;
  const types = privilege.objectTypes ?? [];
  const type = types.find((candidate) => candidate === place.type) ?? types[0];
  const id = type === place.type ? (place.id ?? "") : "";
  const [text, setText] = useDraft(id, type);
  const [asOf, setAsOf] = useDraft(place.asOf);
  const ask = (chosen: string): void => goTo({ privilege: privilege.id, type, id: chosen, asOf });
  return (
    <>
      <form
        class="toolbar even"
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
          </>
        )}
        <MomentField value={asOf} onChange={setAsOf} />
        <button type="submit">Show</button>
      </form>
      {type !== undefined && id === "" ? (
        <Empty>Choose an object to see who can reach it.</Empty>
      ) : (
        <Answer privilege={privilege} object={type === undefined ? undefined : { type, id }} asOf={place.asOf} />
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
        about="Who has the object in scope for a privilege, now or at an earlier time, and why another user does not."
      />
      <Loaded load={privileges} what="privileges">
        {(all) =>
          all.length > 0 ? <Question privileges={all} place={place} /> : <Empty>The model has no privileges yet.</Empty>
        }
      </Loaded>
    </>
  );
}
