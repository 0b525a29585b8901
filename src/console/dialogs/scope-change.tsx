import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Entity, Grant, Grantee } from "../../model/records.js";
import type { Query } from "../data/api.js";
import { choosePrivilege, usePrivileges } from "../data/use-privileges.js";
import { Checkbox } from "../parts/checkbox.js";
import { typeInWords } from "../parts/names.js";
import { Picker } from "../parts/picker.js";
import { PrivilegeSelect, Select } from "../parts/select.js";
import { Empty, Loaded } from "../parts/states.js";
import { ChangeForm, UntilField } from "./change-form.js";

interface ScopeChangeProps {
  action: "reduce" | "extend";
  /** Whose users and roles are suggested. */
  party: string;
  grantee: Grantee;
  privilege?: string;
  on?: Entity;
}

const GRANTEES = [
  ["party", "A party"],
  ["role", "A role"],
  ["user", "A user"],
] as const;
const LIST_OF_GRANTEE = { party: "parties", role: "roles", user: "users" };

const HINTS = {
  reduce: {
    party: "A reduction of a party binds all its users at once. It does not bind the parties below it.",
    role: "A reduction in a role binds every user and party that has the role.",
    user: "A reduction beats every grant that the user has, directly or through a role.",
  },
  extend: {
    party: "An extension of a party reaches only those of its users who are given it too.",
    role: "It counts for each user of the role only as far as that user's party reaches.",
    user: "It counts only as far as the user's party reaches.",
  },
};

function suggestionsFor(
  type: string,
  privilege: string,
  party?: string,
): { label: string; path: string; query: Query } {
  if (type === "group") return { label: "Group", path: "groups", query: { privilege } };
  if (type === "owned_by") return { label: "Owner", path: "parties", query: {} };
  return { label: "Object", path: "objects", query: { type, party } };
}

export function ScopeChangeDialog({ action, party, ...start }: ScopeChangeProps): VNode {
  const load = usePrivileges(party);
  const privileges = load.data?.filter(({ objectTypes }) => objectTypes) ?? [];
  const [grantee, setGrantee] = useState(start.grantee);
  const [privilegeId, setPrivilegeId] = useState(start.privilege);
  const [target, setTarget] = useState(start.on);
  const [fourEyes, setFourEyes] = useState(false);
  const [expiresAt, setExpiresAt] = useState<string>();

  const privilege = choosePrivilege(privileges, privilegeId);
  const targets = [
    ...(privilege?.objectTypes ?? []).map((type) => [type, `One ${typeInWords(type)}`] as const),
    ["group", "A group of objects"] as const,
    ["owned_by", "Everything owned by a party"] as const,
  ];
  const on =
    target && targets.some(([type]) => type === target.type) ? target : { type: targets[0]?.[0] ?? "", id: "" };
  const terms = action === "reduce" ? { deny: true } : { fourEyes: fourEyes || undefined };
  const record: Grant = { grantee, privilege: privilege?.id ?? "", on, ...terms, expiresAt };
  // Only an extension of the party itself is about objects that it does not have yet.
  const isWithinScope =
    privilege?.defaultScope !== "all" && (grantee.type !== "party" || (action === "reduce" && grantee.id === party));

  return (
    <ChangeForm
      title={action === "reduce" ? "Reduce a scope" : "Extend a scope"}
      changes={privilege && [{ op: "put", kind: "grant", record }]}
    >
      <Loaded load={load} what="privileges">
        {() =>
          privilege ? (
            <>
              <div class="pair">
                <Select
                  label="For"
                  options={[...GRANTEES]}
                  value={grantee.type}
                  onChange={(type) => setGrantee({ type, id: type === "party" ? party : "" })}
                />
                <Picker
                  label={{ party: "Party", role: "Role", user: "User" }[grantee.type]}
                  path={LIST_OF_GRANTEE[grantee.type]}
                  query={grantee.type === "party" ? {} : { party }}
                  takesFocus={start.grantee.id === ""}
                  value={grantee.id}
                  onChange={(id) => setGrantee({ ...grantee, id })}
                />
              </div>
              <PrivilegeSelect privileges={privileges} value={privilege.id} onChange={setPrivilegeId} />
              <div class="pair">
                <Select label="On" options={targets} value={on.type} onChange={(type) => setTarget({ type, id: "" })} />
                <Picker
                  {...suggestionsFor(on.type, privilege.id, isWithinScope ? party : undefined)}
                  takesFocus={start.grantee.id !== ""}
                  value={on.id}
                  onChange={(id) => setTarget({ type: on.type, id })}
                />
              </div>
              <div class="pair">
                <UntilField value={expiresAt} onChange={setExpiresAt} />
                <div class="toolbar">
                  {action === "extend" && (
                    <Checkbox checked={fourEyes} onChange={setFourEyes}>
                      Four eyes: each use needs a second user
                    </Checkbox>
                  )}
                </div>
              </div>
              <p class="muted">{HINTS[action][grantee.type]}</p>
            </>
          ) : (
            <Empty>The model has no privilege that applies to objects.</Empty>
          )
        }
      </Loaded>
    </ChangeForm>
  );
}
