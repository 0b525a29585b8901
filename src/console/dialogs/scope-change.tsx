import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Change, Entity, Grantee } from "../../model/records.js";
import type { Query } from "../data/api.js";
import { usePrivileges } from "../data/use-privileges.js";
import { FlagFields, type Flags, type Period, PeriodFields, PrivilegeChecks } from "../parts/fields.js";
import { type Choice, idsOf, MultiPicker } from "../parts/multi-picker.js";
import { typeInWords } from "../parts/names.js";
import { Picker } from "../parts/picker.js";
import { Select } from "../parts/select.js";
import { Empty, Loaded } from "../parts/states.js";
import { ChangeForm } from "./change-form.js";

interface ScopeChangeProps {
  /** To lend is to extend another party's scope, in the name of `party`. */
  action: keyof typeof TITLES;
  /** Whose users, roles and objects are suggested. */
  party: string;
  grantee: Grantee;
  privilege?: string;
  on?: Entity;
}

const TITLES = { reduce: "Reduce a scope", extend: "Extend a scope", lend: "Give a power of attorney" };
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
const HINT_ON_LENDING =
  "Type the other party's id in full if it is not suggested. Its administrator decides which of its users get this.";

function suggestionsFor(
  type: string,
  privilege?: string,
  party?: string,
): { label: string; path: string; query: Query } {
  if (type === "group") return { label: "Groups", path: "groups", query: { privilege } };
  if (type === "owned_by") return { label: "Owners", path: "parties", query: {} };
  return { label: "Objects", path: "objects", query: { type, party } };
}

/** One grant for each privilege and each target that is chosen, all in one change. */
export function ScopeChangeDialog({ action, party, ...start }: ScopeChangeProps): VNode {
  const load = usePrivileges(party);
  const [grantee, setGrantee] = useState(start.grantee);
  const [ticked, setTicked] = useState(start.privilege === undefined ? [] : [start.privilege]);
  const [targetType, setTargetType] = useState(start.on?.type);
  const [targets, setTargets] = useState<Choice>({ ids: start.on ? [start.on.id] : [], typed: "" });
  const [flags, setFlags] = useState<Flags>({});
  const [period, setPeriod] = useState<Period>({});

  const all = load.data?.filter(({ objectTypes }) => objectTypes) ?? [];
  const likeliest = all.find(({ id }) => id === start.privilege) ?? all.find(({ held }) => held);
  const types = [...new Set([likeliest, ...all].flatMap((privilege) => privilege?.objectTypes ?? []))];
  const type = targetType ?? types[0] ?? "";
  const offered = all.filter(({ objectTypes }) => !types.includes(type) || objectTypes?.includes(type));
  const chosen = offered.filter(({ id }) => ticked.includes(id));
  const terms = {
    ...(action === "reduce" ? { deny: true } : flags),
    ...period,
    grantedBy: action === "lend" ? party : undefined,
  };
  const changes = chosen.flatMap(({ id: privilege }) =>
    idsOf(targets).map(
      (id): Change => ({ op: "put", kind: "grant", record: { grantee, privilege, on: { type, id }, ...terms } }),
    ),
  );
  // Only an extension of the party itself is about objects that it does not have yet.
  const isWithinScope =
    !chosen.some(({ defaultScope }) => defaultScope === "all") &&
    (action === "lend" || grantee.type !== "party" || (action === "reduce" && grantee.id === party));

  const fields = (
    <>
      <div class="pair">
        {action !== "lend" && (
          <Select
            label="For"
            options={[...GRANTEES]}
            value={grantee.type}
            onChange={(next) => setGrantee({ type: next, id: next === "party" ? party : "" })}
          />
        )}
        <Picker
          label={action === "lend" ? "To the party" : { party: "Party", role: "Role", user: "User" }[grantee.type]}
          path={LIST_OF_GRANTEE[grantee.type]}
          query={grantee.type === "party" ? {} : { party }}
          takesFocus={start.grantee.id === ""}
          value={grantee.id}
          onChange={(id) => setGrantee({ ...grantee, id })}
        />
      </div>
      <div class="pair">
        <Select
          label="On"
          options={[
            ...types.map((option) => [option, `Each ${typeInWords(option)} that you name`] as const),
            ["group", "Groups of objects"],
            ["owned_by", "Everything owned by a party"],
          ]}
          value={type}
          onChange={(next) => {
            setTargetType(next);
            setTargets({ ids: [], typed: "" });
          }}
        />
        <MultiPicker
          {...suggestionsFor(type, (chosen[0] ?? offered[0])?.id, isWithinScope ? party : undefined)}
          takesFocus={start.grantee.id !== ""}
          value={targets}
          onChange={setTargets}
        />
      </div>
      <PrivilegeChecks privileges={offered} value={ticked} onChange={setTicked} />
      <PeriodFields value={period} onChange={setPeriod} />
      {action !== "reduce" && <FlagFields offered={["fourEyes"]} value={flags} onChange={setFlags} />}
      <p class="muted">{action === "lend" ? HINT_ON_LENDING : HINTS[action][grantee.type]}</p>
    </>
  );
  return (
    <ChangeForm title={TITLES[action]} changes={changes} missing="Choose at least one object and one privilege.">
      <Loaded load={load} what="privileges">
        {() => (all.length > 0 ? fields : <Empty>The model has no privilege that applies to objects.</Empty>)}
      </Loaded>
    </ChangeForm>
  );
}
