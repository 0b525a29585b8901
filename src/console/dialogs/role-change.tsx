import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { RoleGrant } from "../../model/records.js";
import { Picker } from "../parts/picker.js";
import { EntityWords } from "../parts/records.js";
import { ChangeForm, UntilField } from "./change-form.js";

/** The suggestions are the roles that the party `giver` owns or has. */
export function GiveRoleDialog({ grantee, giver }: { grantee: RoleGrant["grantee"]; giver: string }): VNode {
  const [role, setRole] = useState("");
  const [expiresAt, setExpiresAt] = useState<string>();
  return (
    <ChangeForm title="Give a role" changes={[{ op: "put", kind: "roleGrant", record: { role, grantee, expiresAt } }]}>
      <p>
        To <EntityWords entity={grantee} />.{" "}
        <span class="muted">
          {grantee.type === "party"
            ? "A party's roles do not pass to its users: each is given them separately."
            : "A role counts only as far as the user's party reaches."}
        </span>
      </p>
      <div class="pair">
        <Picker label="Role" path="roles" query={{ party: giver }} takesFocus value={role} onChange={setRole} />
        <UntilField value={expiresAt} onChange={setExpiresAt} />
      </div>
    </ChangeForm>
  );
}
