import type { VNode } from "preact";
import type { HistoryEntry } from "../../admin/change-schemas.js";
import { CAUTIONS, type CautionCode } from "../../model/cautions/caution.js";
import {
  type Change,
  describeRecord,
  type Entity,
  type Grant,
  KEY_FIELDS,
  type KindedKey,
  type RoleGrant,
  type User,
} from "../../model/records.js";
import { Id, Ids, Time, typeInWords } from "./names.js";

/** `before` is the record that the change replaces, where that is known. */
type ShownChange = Change & { before?: object; cautions?: CautionCode[] };

export function EntityWords({ entity: { type, id } }: { entity: Entity }): VNode {
  return (
    <>
      {type === "owned_by" ? "everything owned by" : typeInWords(type)} <Id>{id}</Id>
    </>
  );
}

export function ActorWords({ actor }: { actor: HistoryEntry["author"] }): VNode {
  if (actor.type === "operator") return <span class="id">The operator</span>;
  if (actor.type !== "user") {
    return (
      <>
        <span class="muted">{actor.type === "command" ? "Command line" : "Application"}</span>{" "}
        {actor.id && <Id>{actor.id}</Id>}
      </>
    );
  }
  return (
    <>
      {actor.id === undefined ? "An administrator" : <Id>{actor.id}</Id>}{" "}
      <bdi class="muted listed">of {actor.party}</bdi>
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
          , until <Time isEnd>{expiresAt}</Time>
        </>
      )}
    </>
  );
}

/** A grant, where its grantee and its privilege go without saying. */
export function GrantWords({ grant, noun = nounOf(grant) }: { grant: Grant; noun?: string }): VNode {
  return (
    <>
      {noun} {grant.on ? "on " : "of the privilege"}
      {grant.on && <EntityWords entity={grant.on} />}
      <Terms record={grant} />
    </>
  );
}

function Members({ label, ids, except }: { label: string; ids: string[]; except: string[] }): VNode | null {
  const others = new Set(except);
  const listed = ids.filter((id) => !others.has(id));
  if (listed.length === 0) return null;
  return (
    <>
      , {label} <Ids ids={listed} />
    </>
  );
}

/** All that a change sets besides the fields `said`, since an approver must see it all; or, given `before`, what differs. */
function OtherFields({ record, before, said }: { record: object; before?: object; said: string[] }): VNode {
  const [now, old] = [record, before ?? {}] as [Record<string, unknown>, Record<string, unknown>];
  const text = (value: unknown): string => JSON.stringify(value) ?? "none";
  const [members, oldMembers] = [now.members ?? [], old.members ?? []] as [string[], string[]];
  const fields = Object.keys({ ...old, ...now })
    .filter((name) => !said.includes(name) && name !== "members" && text(now[name]) !== text(old[name]))
    .map((name) => `${name} ${text(now[name])}${before ? `, was ${text(old[name])}` : ""}`);
  return (
    <>
      {typeof now.lockedFrom === "string" && (
        <>
          {before && now.lockedFrom !== old.lockedFrom ? " from" : ", locked from"} <Time>{now.lockedFrom}</Time>
        </>
      )}
      {fields.length > 0 && <bdi class="muted"> ({fields.join("; ")})</bdi>}
      <Members label="with the members" ids={members} except={oldMembers} />
      <Members label="without" ids={oldMembers} except={members} />
    </>
  );
}

export function RecordWords({ kind, record, before }: KindedKey & { before?: object }): VNode {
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
      {kind === "object" ? typeInWords(record.type) : kind} <Id>{record.id}</Id>
      <OtherFields record={record} before={before} said={kind === "object" ? ["id", "type"] : ["id", "lockedFrom"]} />
    </>
  );
}

function verbOf(change: ShownChange & KindedKey): string {
  if (change.op === "put" && change.kind === "user" && change.before) {
    const [was, is] = [(change.before as User).lockedFrom, change.record.lockedFrom];
    if (was !== is) return is ? "Lock" : "Unlock";
  }
  if (change.op === "put") return change.before ? "Change" : "Add";
  return change.kind === "grant" && change.record.deny ? "Lift" : "Remove";
}

function ChangeWords({ change }: { change: ShownChange }): VNode {
  if (change.op === "cascade") {
    return (
      <>
        Remove the dormant grants of <Id>{change.party}</Id>, and those that depend on them
      </>
    );
  }
  if (change.op === "patch") {
    return (
      <>
        Change {describeRecord(change.kind, change.record)}
        <OtherFields record={change.record} said={[...KEY_FIELDS[change.kind]]} />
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
  if (!("group" in change) && change.kind === "roleGrant") {
    const isGiven = change.op === "put";
    return (
      <>
        {isGiven ? "Give" : "Take away"} role <Id>{change.record.role}</Id> {isGiven ? "to" : "from"}{" "}
        <EntityWords entity={change.record.grantee} />
        <Terms record={change.record} />
      </>
    );
  }
  if (!("group" in change)) {
    return (
      <>
        {verbOf(change)} the{" "}
        {change.op === "put" ? (
          <RecordWords {...change} />
        ) : (
          <RecordWords {...({ kind: change.kind, record: change.before ?? change.record } as KindedKey)} />
        )}
      </>
    );
  }
  const { op, group, members } = change;
  return (
    <>
      {op === "addMembers" ? "Add to" : "Remove from"} group <Id>{group}</Id>: <Ids ids={members} />
    </>
  );
}

export function ChangeList({ changes }: { changes: ShownChange[] }): VNode {
  return (
    <ul class="changes">
      {changes.map((change, position) => (
        <li key={position}>
          <ChangeWords change={change} />
          {change.op === "delete" && change.withDependents && ", with all that depends on it"}
          {change.op === "put" && change.before && (change.kind === "grant" || change.kind === "roleGrant") && (
            <div class="muted">
              It was the <RecordWords {...({ kind: change.kind, record: change.before } as KindedKey)} />
            </div>
          )}
          {change.cautions?.map((code) => (
            <div key={code}>
              <strong>Caution:</strong> {CAUTIONS[code].text}.
            </div>
          ))}
        </li>
      ))}
    </ul>
  );
}
