import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Change, User } from "../../model/records.js";
import { LastDayField } from "../parts/fields.js";
import { Named } from "../parts/names.js";
import { Select } from "../parts/select.js";
import { ChangeForm } from "./change-form.js";
import type { Proposal } from "./preview.js";

export const lockOf = (id: string, lockedFrom: string | null): Change[] => [
  { op: "patch", kind: "user", record: { id, lockedFrom } },
];

export function LockDialog({ user: { id, name } }: { user: User }): VNode {
  const [when, setWhen] = useState("now");
  const [end, setEnd] = useState<string>();
  // By the sidecar's clock, which the browser's may be ahead of.
  const now: Proposal = async (api, signal) => lockOf(id, (await api.get("me", {}, signal)).time.toISOString());
  return (
    <ChangeForm
      title="Lock a user, or handle a leaver"
      changes={when === "now" ? now : end === undefined ? undefined : lockOf(id, end)}
      missing="Give the last working day."
    >
      <p>
        <Named id={id} name={name} />
      </p>
      <div class="pair">
        <Select
          label="Access ends"
          options={[
            ["now", "Now"],
            ["later", "After a last working day"],
          ]}
          value={when}
          onChange={setWhen}
        />
        {when === "later" && (
          <LastDayField label="Last working day, until 24:00 UTC" required value={end} onChange={setEnd} />
        )}
      </div>
      <p class="muted">
        A locked user is refused everything. The record and its grants stay, so the lock can be lifted. To remove them
        for good, edit the user and delete it.
      </p>
    </ChangeForm>
  );
}
