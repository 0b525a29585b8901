import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { PrivilegeItem } from "../../admin/reading/browse-schemas.js";
import { ADMINISTER } from "../../admin/rules/caller.js";
import type { Explanation } from "../../authorizer/explanation.js";
import type { Change, Grant, Grantee } from "../../model/records.js";
import { refuseTaken } from "../data/edits.js";
import { useSession } from "../data/session.js";
import { usePrivileges } from "../data/use-privileges.js";
import { Field, FlagFields, type Flags, type Period, PeriodFields, PrivilegeChecks } from "../parts/fields.js";
import { Id } from "../parts/names.js";
import { EntityWords } from "../parts/records.js";
import { Loaded } from "../parts/states.js";
import { ChangeForm } from "./change-form.js";
import type { Proposal } from "./preview.js";

const putGrant = (record: Grant): Change => ({ op: "put", kind: "grant", record });

function grantsOf(privileges: PrivilegeItem[] = [], ticked: string[], terms: Omit<Grant, "privilege">): Change[] {
  return privileges
    .filter(({ id }) => ticked.includes(id))
    .map(({ id, objectTypes }) => putGrant({ ...terms, privilege: id, objectsOnly: objectTypes && terms.objectsOnly }));
}

export function GrantPrivilegeDialog({ grantee, party }: { grantee: Grantee; party: string }): VNode {
  const { administrator } = useSession().me;
  // What matters for a party is what the giver holds.
  const load = usePrivileges(grantee.type === "party" ? administrator?.party : party);
  const [ticked, setTicked] = useState<string[]>([]);
  const [flags, setFlags] = useState<Flags>({});
  const [period, setPeriod] = useState<Period>({});
  const changes = grantsOf(load.data, ticked, { grantee, ...flags, ...period });
  return (
    <ChangeForm title="Grant privileges" changes={changes} missing="Choose at least one privilege.">
      <p>
        To <EntityWords entity={grantee} />.
      </p>
      <Loaded load={load} what="privileges">
        {(privileges) => <PrivilegeChecks privileges={privileges} value={ticked} onChange={setTicked} />}
      </Loaded>
      <PeriodFields value={period} onChange={setPeriod} />
      <FlagFields
        offered={grantee.type === "party" ? ["fourEyes", "objectsOnly", "admin"] : ["fourEyes", "objectsOnly"]}
        value={flags}
        onChange={setFlags}
      />
    </ChangeForm>
  );
}

/** A new party below `parent`, with its first administrator and its privileges. */
export function OnboardDialog({ parent }: { parent: string }): VNode {
  const load = usePrivileges(parent);
  const [texts, setTexts] = useState<Record<string, string | undefined>>({});
  const [ticked, setTicked] = useState<string[]>([]);
  const [flags, setFlags] = useState<Flags>({});
  const bound = (name: string): { value: string | undefined; onChange(value?: string): void } => ({
    value: texts[name],
    onChange: (value) => setTexts({ ...texts, [name]: value }),
  });
  const party = { id: texts.id ?? "", parent, name: texts.name, type: texts.type };
  const user = { id: texts.user ?? "", party: party.id, name: texts.userName };
  const toParty = { grantee: { type: "party" as const, id: party.id }, grantedBy: parent };
  const changes: Proposal = async (api, signal) => {
    await Promise.all([refuseTaken(api, "party", party, signal), refuseTaken(api, "user", user, signal)]);
    // A party that administers with four eyes may pass that on only with four eyes.
    const body = { subject: { type: "party", id: parent }, action: { name: ADMINISTER } };
    const { body: own } = await api.post<Explanation>("explain", { body, signal });
    const fourEyes = own.party?.grants.some(({ grant, status }) => status === "counted" && grant.fourEyes) || undefined;
    return [
      { op: "put", kind: "party", record: party },
      putGrant({ ...toParty, privilege: ADMINISTER, fourEyes }),
      ...grantsOf(load.data, ticked, { ...toParty, ...flags }),
      { op: "put", kind: "user", record: user },
      putGrant({ grantee: { type: "user", id: user.id }, privilege: ADMINISTER }),
    ];
  };
  return (
    <ChangeForm title="Onboard a participant" changes={changes}>
      <p>
        A new party below <Id>{parent}</Id>. Its first administrator then makes its other users, and gives them its
        privileges.
      </p>
      <div class="pair">
        <Field label="Party's id" required takesFocus {...bound("id")} />
        <Field label="Party's name (optional)" {...bound("name")} />
        <Field label="Type (optional)" {...bound("type")} />
      </div>
      <div class="pair">
        <Field label="Administrator's id, as at the identity provider" required {...bound("user")} />
        <Field label="Administrator's name (optional)" {...bound("userName")} />
      </div>
      <Loaded load={load} what="privileges">
        {(all) => (
          <PrivilegeChecks privileges={all.filter(({ id }) => id !== ADMINISTER)} value={ticked} onChange={setTicked} />
        )}
      </Loaded>
      <FlagFields offered={["admin", "fourEyes"]} value={flags} onChange={setFlags} />
    </ChangeForm>
  );
}
