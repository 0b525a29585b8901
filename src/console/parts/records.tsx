import type { VNode } from "preact";
import type { HistoryEntry } from "../../admin/shapes.js";
import type { Change, Entity, Grant, KindedKey, RoleGrant } from "../../model/records.js";
import { Id, Time, typeInWords } from "./names.js";

const MEMBERS_SHOWN = 20;

export function EntityWords({ entity: { type, id } }: { entity: Entity }): VNode {
  return (
    <>
      {type === "owned_by" ? "everything owned by" : typeInWords(type)} <Id>{id}</Id>
    </>
  );
}

export function ActorWords({ actor }: { actor: HistoryEntry["author"] }): VNode {
  if (actor.type === "operator") return <span class="id">The operator</span>;
  if (actor.type === "command") {
    return (
      <>
        <span class="muted">Command line</span> {actor.id && <Id>{actor.id}</Id>}
      </>
    );
  }
  return (
    <>
      {actor.id === undefined ? "An administrator" : <Id>{actor.id}</Id>} <bdi class="muted">of {actor.party}</bdi>
    </>
  );
}

/** What administrators call a grant of this shape. */
export function nounOf({ on, deny }: Pick<Grant, "on" | "deny">): string {
  if (on) return deny ? "reduction" : "extension";
  return deny ? "denial" : "grant";
}

/** Who made a grant, its flags and its dates, each after a comma. */
export function Terms({ record }: { record: Partial<Grant> | Partial<RoleGrant> }): VNode {
  const { grantedBy, admin, fourEyes, objectsOnly, validFrom, expiresAt } = record as Partial<Grant>;
  return (
    <>
      {grantedBy !== undefined && (
        <>
          , made by <Id>{grantedBy}</Id>
        </>
      )}
      {admin && ", may be passed on"}
      {fourEyes && ", with four eyes"}
      {objectsOnly && ", for named objects only"}
      {validFrom && (
        <>
          , from <Time>{validFrom}</Time>
        </>
      )}
      {expiresAt && (
        <>
          , until <Time>{expiresAt}</Time>
        </>
      )}
    </>
  );
}

/** A grant, where its grantee and its privilege go without saying. */
export function GrantWords({ grant }: { grant: Grant }): VNode {
  return (
    <>
      {nounOf(grant)} {grant.on ? "on " : "of the privilege"}
      {grant.on && <EntityWords entity={grant.on} />}
      <Terms record={grant} />
    </>
  );
}

/** The fields of a record that its key leaves out, since an approver must see all that a change sets. */
function OtherFields({ record }: { record: object }): VNode {
  const fields = Object.entries(record).filter(([name]) => name !== "id" && name !== "lockedFrom");
  const { lockedFrom } = record as { lockedFrom?: string };
  return (
    <>
      {lockedFrom && (
        <>
          , locked from <Time>{lockedFrom}</Time>
        </>
      )}
      {fields.length > 0 && (
        <bdi class="muted"> ({fields.map(([name, value]) => `${name} ${JSON.stringify(value)}`).join(", ")})</bdi>
      )}
    </>
  );
}

export function RecordWords({ kind, record }: KindedKey): VNode {
  if (kind === "grant") {
    return (
      <>
        {nounOf(record)} of <Id>{record.privilege}</Id> for <EntityWords entity={record.grantee} />
        {record.on && " on "}
        {record.on && <EntityWords entity={record.on} />}
        <Terms record={record} />
      </>
    );
  }
  if (kind === "roleGrant") {
    return (
      <>
        role <Id>{record.role}</Id> for <EntityWords entity={record.grantee} />
        <Terms record={record} />
      </>
    );
  }
  return (
    <>
      {kind} <Id>{record.id}</Id>
      <OtherFields record={record} />
    </>
  );
}

function verbOf(change: Change & KindedKey): string {
  if (change.kind === "roleGrant") return change.op === "put" ? "Give" : "Take away";
  if (change.op === "put") return "Set";
  return change.kind === "grant" && change.record.deny ? "Lift" : "Remove";
}

function ChangeWords({ change }: { change: Change }): VNode {
  if (change.op === "cascade") {
    return (
      <>
        Remove the dormant grants of <Id>{change.party}</Id>, and those that depend on them
      </>
    );
  }
  if (change.op === "put" && change.kind === "grant" && change.record.on) {
    const { deny, grantee, on, privilege } = change.record;
    return (
      <>
        {deny ? "Reduce" : "Extend"} <EntityWords entity={grantee} /> {deny ? "on" : "to"} <EntityWords entity={on} />{" "}
        for <Id>{privilege}</Id>
        <Terms record={change.record} />
      </>
    );
  }
  if (!("group" in change)) {
    return (
      <>
        {verbOf(change)} the <RecordWords {...change} />
      </>
    );
  }
  const { op, group, members } = change;
  return (
    <>
      {op === "addMembers" ? "Add to" : "Remove from"} group <Id>{group}</Id>:{" "}
      <bdi>{members.slice(0, MEMBERS_SHOWN).join(", ")}</bdi>
      {members.length > MEMBERS_SHOWN && (
        <details>
          <summary>and {members.length - MEMBERS_SHOWN} more</summary>
          <bdi>{members.slice(MEMBERS_SHOWN).join(", ")}</bdi>
        </details>
      )}
    </>
  );
}

export function ChangeList({ changes }: { changes: Change[] }): VNode {
  return (
    <ul class="changes">
      {changes.map((change, position) => (
        <li key={position}>
          <ChangeWords change={change} />
        </li>
      ))}
    </ul>
  );
}
