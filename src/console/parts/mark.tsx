import type { VNode } from "preact";
import type { Cell } from "../../admin/reading/browse-schemas.js";
import { Icon, type IconName } from "./icon.js";

/** Each way that a cell can look: its symbol, its words, and what the legend says of it. */
const MARKS = {
  default: ["tick", "Default scope", "needs no grant that names it"],
  extension: ["plus", "Extension", "a grant names it"],
  reduced: ["minus", "Reduced", "taken out of the scope"],
  blocked: ["barred", "Blocked by party", "the user has it, the party does not"],
  "four-eyes": ["pair", "Four eyes", "needs a second user"],
  allowed: ["tick", "Allowed"],
  locked: ["lock", "Locked"],
  restricted: ["warning", "Restricted"],
  outside: ["dash", "Out of scope"],
  none: ["dash", "No privilege"],
} satisfies Record<string, [IconName, string, string?]>;

type MarkName = keyof typeof MARKS;

function markOf({ reason, extension, blocked }: Cell, hasObject: boolean): MarkName {
  if (reason === "allowed" && !hasObject) return "allowed";
  if (reason === "allowed") return extension ? "extension" : "default";
  if (reason === "user_locked") return "locked";
  if (reason === "restricted") return "restricted";
  if (blocked) return "blocked";
  if (reason === "party_scope_reduced" || reason === "user_scope_reduced") return "reduced";
  return reason === "party_lacks_privilege" || reason === "user_lacks_privilege" ? "none" : "outside";
}

function Mark({ name }: { name: MarkName }): VNode {
  return (
    <span class={`mark ${name}`}>
      <Icon name={MARKS[name][0]} />
      {MARKS[name][1]}
    </span>
  );
}

export function CellMarks({ cell, hasObject = true }: { cell: Cell; hasObject?: boolean }): VNode {
  return (
    <span class="marks">
      <Mark name={markOf(cell, hasObject)} /> {cell.fourEyes && <Mark name="four-eyes" />}
    </span>
  );
}

export function Legend(): VNode {
  return (
    <dl class="legend" aria-label="Legend">
      {(["default", "extension", "four-eyes", "reduced", "blocked"] as const).map((name) => (
        <div key={name}>
          <dt>
            <Mark name={name} />
          </dt>
          <dd>{MARKS[name][2]}</dd>
        </div>
      ))}
    </dl>
  );
}
