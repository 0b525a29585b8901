import type { VNode } from "preact";
import type { Query } from "../data/api.js";
import { Icon } from "./icon.js";
import { Id } from "./names.js";
import { Picker } from "./picker.js";

const IN_SIGHT = 24;

/** The ids that are chosen, and the text in the field. */
export interface Choice {
  ids: string[];
  typed: string;
}

/** What is typed counts as well, so that one id needs no Enter. */
export function idsOf({ ids, typed }: Choice): string[] {
  return typed === "" || ids.includes(typed) ? ids : [...ids, typed];
}

interface MultiPickerProps {
  label: string;
  path: string;
  query: Query;
  value: Choice;
  onChange(choice: Choice): void;
  optional?: boolean;
  takesFocus?: boolean;
}

/** A field for several ids. In a long list, typing also narrows the chosen ones, so that any can be taken out. */
export function MultiPicker({ value: { ids, typed }, onChange, optional, ...picker }: MultiPickerProps): VNode {
  const matching = ids.length > IN_SIGHT ? ids.filter((id) => id.toLowerCase().includes(typed.toLowerCase())) : ids;
  const shown = matching.slice(-IN_SIGHT);
  const remove = (id: string, event: Event): void => {
    (event.currentTarget as Element).closest(".several")?.querySelector("input")?.focus();
    onChange({ ids: ids.filter((other) => other !== id), typed: ids.length > IN_SIGHT ? "" : typed });
  };
  return (
    <div class="several">
      <Picker
        {...picker}
        placeholder="Search, and press Enter to add one"
        optional={optional || ids.length > 0}
        value={typed}
        onChange={(text) => onChange({ ids, typed: text })}
        onPick={(id) => onChange({ ids: idsOf({ ids, typed: id }), typed: "" })}
        picksTyped
      />
      {ids.length > 0 && (
        <ul class="chips" aria-label={`Chosen: ${picker.label}`}>
          {shown.map((id) => (
            <li key={id}>
              <Id>{id}</Id>
              <button type="button" class="quiet" aria-label={`Take out ${id}`} onClick={(event) => remove(id, event)}>
                <Icon name="cross" />
              </button>
            </li>
          ))}
          {shown.length < ids.length && (
            <li class="muted">and {(ids.length - shown.length).toLocaleString("en")} more: type to find one</li>
          )}
        </ul>
      )}
    </div>
  );
}
