// The one form that creates or edits a record.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { type Change, type Grant, type Kind, type KindedKey, keyOf } from "../../model/records.js";
import { editOf, type Fields, refuseTaken, storedRecord } from "../data/edits.js";
import { useSession } from "../data/session.js";
import { useLoad } from "../data/use-load.js";
import { ChangeButton } from "../parts/change-button.js";
import { Dialog } from "../parts/dialog.js";
import { Field, type Flag, FlagFields, PeriodFields } from "../parts/fields.js";
import { type Choice, idsOf, MultiPicker } from "../parts/multi-picker.js";
import { Picker } from "../parts/picker.js";
import { RecordWords } from "../parts/records.js";
import { Loaded } from "../parts/states.js";
import { ChangeForm } from "./change-form.js";
import { PreviewDialog, type Proposal } from "./preview.js";

type EditedKind = Exclude<Kind, "privilege">;

const NOUNS: Record<EditedKind, string> = {
  party: "party",
  user: "user",
  object: "object",
  group: "group",
  role: "role",
  grant: "grant",
  roleGrant: "role grant",
};
const HAS_ATTRIBUTES: Kind[] = ["party", "user", "object"];

/** Undefined for empty text, and null for text that is no JSON object. */
function attributesIn(text: string | undefined): object | null | undefined {
  if (!text?.trim()) return undefined;
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === "object" && !Array.isArray(value) ? value : null;
  } catch {
    return null;
  }
}

function flagsOf({ deny, on, grantee }: Grant): Flag[] {
  if (deny) return [];
  if (on) return ["fourEyes"];
  return grantee.type === "user" ? ["fourEyes", "objectsOnly"] : ["fourEyes", "objectsOnly", "admin"];
}

export function deletionOf(kind: Kind, record: object): Change[] {
  const withDependents = kind === "grant" || kind === "roleGrant" ? undefined : true;
  return [{ op: "delete", kind, record: keyOf(kind, record), withDependents } as Change];
}

/** `start` is the stored record or, for a new one, the fields that are known already. */
function RecordForm({ kind, start, isNew }: { kind: EditedKind; start: Fields; isNew?: boolean }): VNode {
  const [fields, setFields] = useState(start);
  const [attributesText, setAttributesText] = useState<string | undefined>(JSON.stringify(start.attributes));
  const [members, setMembers] = useState<Choice>({ ids: (start.members as string[]) ?? [], typed: "" });
  const isGranting = kind === "grant" || kind === "roleGrant";
  const attributes = attributesIn(attributesText);
  const record: Fields = { ...fields, attributes, members: kind === "group" ? idsOf(members) : undefined };
  const creation: Proposal = async (api, signal) => {
    await refuseTaken(api, kind, record, signal);
    return [{ op: "put", kind, record } as Change];
  };
  const merge = (more: object): void => setFields({ ...fields, ...more });
  const bound = (name: string): { value: string; onChange(value?: string): void } => ({
    value: (fields[name] as string | undefined) ?? "",
    onChange: (value) => merge({ [name]: value }),
  });
  const deletion = <PreviewDialog title={`Delete the ${NOUNS[kind]}`} changes={deletionOf(kind, start)} />;
  const typeField = kind === "group" ? "objectType" : "type";

  return (
    <ChangeForm
      title={`${isNew ? "New" : "Edit the"} ${NOUNS[kind]}`}
      changes={attributes === null ? undefined : isNew ? creation : editOf(kind, start, record)}
      missing={attributes === null ? "The attributes must be a JSON object." : "Nothing is different yet."}
      aside={!isNew && !isGranting && kind !== "party" && <ChangeButton opens={deletion}>Delete…</ChangeButton>}
    >
      {!isNew && (
        <p class="sentence">
          <RecordWords {...({ kind, record: isGranting ? start : keyOf(kind, start) } as KindedKey)} />
        </p>
      )}
      {isGranting && <PeriodFields value={fields} onChange={merge} />}
      {kind === "grant" && <FlagFields offered={flagsOf(start as Grant)} value={fields} onChange={merge} />}
      {!isGranting && (
        <div class="pair">
          {isNew && <Field label="Id" required takesFocus {...bound("id")} />}
          <Field label="Name (optional)" takesFocus={!isNew} {...bound("name")} />
        </div>
      )}
      {kind === "party" && <Field label="Type (optional)" {...bound("type")} />}
      {"owner" in start && (
        <div class="pair">
          <Picker label="Owner" path="parties" query={{}} {...bound("owner")} />
          {isNew && kind !== "role" && <Field label="Object type" required {...bound(typeField)} />}
        </div>
      )}
      {kind === "group" && (
        <MultiPicker
          label="Members"
          path="objects"
          query={{ type: fields.objectType as string }}
          optional
          value={members}
          onChange={setMembers}
        />
      )}
      {HAS_ATTRIBUTES.includes(kind) && (
        <Field label="Attributes, as a JSON object (optional)" value={attributesText} onChange={setAttributesText} />
      )}
    </ChangeForm>
  );
}

function StoredRecordForm({ kind, record }: { kind: EditedKind; record: object }): VNode {
  const { api } = useSession();
  const load = useLoad("record", "", async (signal) => {
    const stored = await storedRecord(api, kind, record, signal);
    if (!stored) throw new Error("It no longer exists, or you may not see it.");
    return stored;
  });
  if (load.data) return <RecordForm kind={kind} start={load.data} />;
  return (
    <Dialog title={`Edit the ${NOUNS[kind]}`}>
      <div class="body">
        <Loaded load={load} what={`the ${NOUNS[kind]}`}>
          {() => null}
        </Loaded>
      </div>
    </Dialog>
  );
}

interface EditButtonProps {
  kind: EditedKind;
  record: object;
  /** Names the record for those who cannot see its row. */
  what: string;
  isSmall?: boolean;
}

/** Opens the form on the record as it is stored now. */
export function EditButton({ kind, record, what, isSmall = true }: EditButtonProps): VNode {
  return (
    <ChangeButton
      class={isSmall ? "small" : undefined}
      label={`Edit ${what}`}
      opens={<StoredRecordForm kind={kind} record={record} />}
    >
      Edit…
    </ChangeButton>
  );
}

export function NewButton({ kind, start }: { kind: EditedKind; start: Fields }): VNode {
  return <ChangeButton opens={<RecordForm kind={kind} start={start} isNew />}>New {NOUNS[kind]}…</ChangeButton>;
}
