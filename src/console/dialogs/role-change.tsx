import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { RoleGrant } from "../../model/records.js";
import { type Period, PeriodFields } from "../parts/fields.js";
import { Picker } from "../parts/picker.js";
import { EntityWords } from "../parts/records.js";
import { ChangeForm } from "./change-form.js";

/** The suggestions are the roles that the party `giver` owns or has. */
export function GiveRoleDialog({ grantee, giver }: { grantee: RoleGrant["grantee"]; giver: string }): VNode {
  const [role, setRole] = useState("");
  const [period, setPeriod] = useState<Period>({});
  return (
    <ChangeForm title="Give a role" changes={[{ op: "put", kind: "roleGrant", record: { role, grantee, ...period } }]}>
      <p>
        To <EntityWords entity={grantee} />.{" "}
        <span class="muted">
          {grantee.type === "party"
            ? "A party's roles do not pass to its users: each is given them separately."
            : "A role counts only as far as the user's party reaches."}
        </span>
      </p>
      <Picker label="Role" path="roles" query={{ party: giver }} takesFocus value={role} onChange={setRole} />
      <PeriodFields value={period} onChange={setPeriod} />
    </ChangeForm>
  );
}
