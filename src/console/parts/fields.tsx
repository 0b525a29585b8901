import type { VNode } from "preact";
import { useId } from "preact/hooks";
import type { PrivilegeItem } from "../../admin/reading/browse-schemas.js";
import { endOfDay, firstDayOf, lastDayOf, startOfDay } from "../data/days.js";
import { heldFirst } from "../data/use-privileges.js";
import { Checkbox } from "./checkbox.js";
import { Named } from "./names.js";
import { useFirstFocus } from "./use-first-focus.js";

interface FieldProps {
  label: string;
  value: string | undefined;
  /** An empty field gives undefined. */
  onChange(value: string | undefined): void;
  required?: boolean;
  takesFocus?: boolean;
}

interface InputProps extends FieldProps {
  type?: "text" | "date" | "datetime-local";
  min?: string;
}

export function Field({ label, value, onChange, type = "text", takesFocus = false, ...rules }: InputProps): VNode {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input
        id={id}
        ref={useFirstFocus<HTMLInputElement>(takesFocus)}
        autofocus={takesFocus}
        type={type as "text"}
        autocomplete="off"
        max={{ text: undefined, date: "9999-12-30", "datetime-local": "9999-12-30T00:00" }[type]}
        step={type === "datetime-local" ? 1 : undefined}
        {...rules}
        value={value ?? ""}
        onInput={(event) => onChange(event.currentTarget.value || undefined)}
      />
    </div>
  );
}

/** Its value is the day's first moment. A stored time within a day stays as it is until the field is changed. */
export function FirstDayField({ value, onChange, ...rest }: FieldProps): VNode {
  return <Field {...rest} type="date" value={firstDayOf(value)} onChange={(day) => onChange(startOfDay(day ?? ""))} />;
}

/** Its value is the moment after the day. */
export function LastDayField({ value, onChange, ...rest }: FieldProps & { min?: string }): VNode {
  return <Field {...rest} type="date" value={lastDayOf(value)} onChange={(day) => onChange(endOfDay(day ?? ""))} />;
}

export interface Period {
  validFrom?: string;
  expiresAt?: string;
}

export function PeriodFields({ value, onChange }: { value: Period; onChange(period: Period): void }): VNode {
  const { validFrom, expiresAt } = value;
  return (
    <div class="pair">
      <FirstDayField
        label="First day, from 00:00 UTC (optional)"
        value={validFrom}
        onChange={(start) => onChange({ validFrom: start, expiresAt })}
      />
      <LastDayField
        label="Last day, until 24:00 UTC (optional)"
        min={firstDayOf(validFrom) || undefined}
        value={expiresAt}
        onChange={(end) => onChange({ validFrom, expiresAt: end })}
      />
    </div>
  );
}

/** A moment of the past, as an RFC 3339 time. Empty means now. */
export function MomentField({ value, onChange }: Pick<FieldProps, "value" | "onChange">): VNode {
  return (
    <Field
      label="As of, in UTC (empty for now)"
      type="datetime-local"
      value={value?.replace(/(:00)?Z$/, "")}
      onChange={(local) => onChange(local && `${local.padEnd(19, ":00")}Z`)}
    />
  );
}

const FLAGS = {
  fourEyes: "Four eyes: each use needs a second user",
  objectsOnly: "No default scope: only the objects that extensions name",
  admin: "The party may pass it on",
};
export type Flag = keyof typeof FLAGS;
export type Flags = Partial<Record<Flag, boolean>>;

export function FlagFields({
  offered,
  value,
  onChange,
}: {
  offered: Flag[];
  value: Flags;
  onChange(flags: Flags): void;
}): VNode {
  return (
    <div>
      {offered.map((flag) => (
        <Checkbox
          key={flag}
          checked={value[flag] === true}
          onChange={(on) => onChange({ ...value, [flag]: on || undefined })}
        >
          {FLAGS[flag]}
        </Checkbox>
      ))}
    </div>
  );
}

interface PrivilegeChecksProps {
  privileges: PrivilegeItem[];
  value: string[];
  onChange(ids: string[]): void;
}

export function PrivilegeChecks({ privileges, value, onChange }: PrivilegeChecksProps): VNode {
  return (
    <fieldset class="field">
      <legend>Privileges</legend>
      <div class="choices">
        {heldFirst(privileges).map(({ id, name, held }) => (
          <Checkbox
            key={id}
            checked={value.includes(id)}
            onChange={(on) => onChange(on ? [...value, id] : value.filter((other) => other !== id))}
          >
            <Named id={id} name={name} /> {held === false && <span class="muted">(not held)</span>}
          </Checkbox>
        ))}
      </div>
    </fieldset>
  );
}
