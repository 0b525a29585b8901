import type { VNode } from "preact";
import { useId, useState } from "preact/hooks";
import type { List } from "../../admin/change-schemas.js";
import type { Query } from "../data/api.js";
import { useSession } from "../data/session.js";
import { useLoad } from "../data/use-load.js";
import { fetchPage } from "../data/use-pages.js";
import { Named } from "./names.js";
import { useSettled } from "./search-box.js";
import { useFirstFocus } from "./use-first-focus.js";

const SUGGESTIONS = 6;

interface PickerProps {
  label: string;
  /** The list that suggestions come from. */
  path: string;
  query: Query;
  value: string;
  onChange(id: string): void;
  /** Called when a suggestion is taken. */
  onPick?(id: string): void;
  /** Enter takes what is typed as if it were a suggestion. */
  picksTyped?: boolean;
  optional?: boolean;
  placeholder?: string;
  takesFocus?: boolean;
}

/** A field for an id, with suggestions. Any id may be typed: a party can grant to a peer that it cannot list. */
export function Picker(props: PickerProps): VNode {
  const { label, path, query, value, onChange, onPick, picksTyped, optional, takesFocus } = props;
  const { api } = useSession();
  const id = useId();
  const field = useFirstFocus<HTMLInputElement>(takesFocus === true);
  const [open, setOpen] = useState(false);
  const [active, setActive] = useState(-1);
  const search = useSettled(value);
  const wanted = open && search === value;
  const { data, error } = useLoad([path, query, search, wanted], "", async (signal) =>
    wanted
      ? fetchPage<List<{ id: string; name?: string }>>(api, path, { ...query, search, limit: SUGGESTIONS }, signal)
      : undefined,
  );
  const items = data?.items ?? [];
  const toggle = (isOpen: boolean): void => {
    setOpen(isOpen);
    setActive(-1);
  };
  const pick = (chosen: string): void => {
    toggle(false);
    onChange(chosen);
    onPick?.(chosen);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const chosen = items[active] ?? (picksTyped && value !== "" ? { id: value } : undefined);
    if (event.key === "ArrowDown" && !open) toggle(true);
    else if (event.key === "ArrowDown") setActive(Math.min(active + 1, items.length - 1));
    else if (event.key === "ArrowUp") setActive(Math.max(active - 1, 0));
    else if (event.key === "Enter" && chosen) pick(chosen.id);
    else if (event.key === "Escape" && open) toggle(false);
    else if (event.key === "Enter") toggle(false);
    else return;
    // Enter with no suggestion chosen submits the form.
    if (event.key !== "Enter" || chosen) event.preventDefault();
  };
  let note = data?.next ? "Type more to narrow the list" : undefined;
  if (items.length === 0) note = error?.message ?? (data ? "Nothing that you can see matches" : "Searching…");

  return (
    <div class="field picker">
      <label for={id}>{label}</label>
      <input
        id={id}
        ref={field}
        autofocus={takesFocus}
        type="text"
        role="combobox"
        required={!optional}
        maxLength={512}
        autocomplete="off"
        spellcheck={false}
        placeholder={props.placeholder ?? "Search by id or name"}
        aria-autocomplete="list"
        aria-expanded={open}
        aria-controls={`${id}-list`}
        aria-activedescendant={items[active] && `${id}-${active}`}
        value={value}
        onInput={(event) => {
          toggle(true);
          onChange(event.currentTarget.value);
        }}
        onClick={() => toggle(true)}
        onBlur={() => toggle(false)}
        onKeyDown={onKeyDown}
      />
      <div class="suggestions" hidden={!open}>
        <div id={`${id}-list`} role="listbox" aria-label={`${label}: suggestions`}>
          {items.map((item, position) => (
            <div
              key={item.id}
              id={`${id}-${position}`}
              role="option"
              tabIndex={-1}
              aria-selected={position === active}
              onMouseDown={(event) => {
                event.preventDefault();
                pick(item.id);
              }}
            >
              <Named {...item} />
            </div>
          ))}
        </div>
        {note && <p role="status">{note}</p>}
      </div>
    </div>
  );
}
