import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Grantee } from "../../model/records.js";
import { choosePrivilege, usePrivileges } from "../data/use-privileges.js";
import { Checkbox } from "../parts/checkbox.js";
import { EntityWords } from "../parts/records.js";
import { PrivilegeSelect } from "../parts/select.js";
import { Loaded } from "../parts/states.js";
import { ChangeForm, UntilField } from "./change-form.js";

const FLAGS = {
  fourEyes: "Four eyes: each use needs a second user",
  objectsOnly: "No default scope: only the objects that extensions name",
  admin: "The party may pass it on",
};
type Flag = keyof typeof FLAGS;

export function GrantPrivilegeDialog({ grantee, party }: { grantee: Grantee; party: string }): VNode {
  const load = usePrivileges(party);
  const [privilegeId, setPrivilegeId] = useState<string>();
  const [chosen, setChosen] = useState<Partial<Record<Flag, boolean>>>({});
  const [expiresAt, setExpiresAt] = useState<string>();
  const privilege = choosePrivilege(load.data ?? [], privilegeId);
  const offered: Flag[] = ["fourEyes"];
  if (privilege?.objectTypes) offered.push("objectsOnly");
  if (grantee.type === "party") offered.push("admin");
  const flags = Object.fromEntries(offered.filter((flag) => chosen[flag]).map((flag) => [flag, true]));
  const record = privilege && { grantee, privilege: privilege.id, ...flags, expiresAt };

  return (
    <ChangeForm title="Grant a privilege" changes={record && [{ op: "put", kind: "grant", record }]}>
      <p>
        To <EntityWords entity={grantee} />.
      </p>
      <Loaded load={load} what="privileges">
        {(privileges) => (
          <div class="pair">
            <PrivilegeSelect privileges={privileges} value={privilege?.id ?? ""} onChange={setPrivilegeId} />
            <UntilField value={expiresAt} onChange={setExpiresAt} />
          </div>
        )}
      </Loaded>
      <div>
        {offered.map((flag) => (
          <Checkbox key={flag} checked={chosen[flag] === true} onChange={(on) => setChosen({ ...chosen, [flag]: on })}>
            {FLAGS[flag]}
          </Checkbox>
        ))}
      </div>
    </ChangeForm>
  );
}
