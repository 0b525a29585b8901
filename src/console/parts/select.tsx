import type { VNode } from "preact";
import { useId } from "preact/hooks";
import type { PrivilegeItem } from "../../admin/reading/browse-schemas.js";
import { heldFirst } from "../data/use-privileges.js";

interface SelectProps<Value extends string> {
  label: string;
  options: (readonly [value: Value, text: string])[];
  value: Value;
  onChange(value: Value): void;
}

export function Select<Value extends string>({ label, options, value, onChange }: SelectProps<Value>): VNode {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select id={id} value={value} onChange={(event) => onChange(event.currentTarget.value as Value)}>
        {options.map(([option, text]) => (
          <option key={option} value={option}>
            {text}
          </option>
        ))}
      </select>
    </div>
  );
}

interface PrivilegeSelectProps {
  privileges: PrivilegeItem[];
  value: string;
  onChange(id: string): void;
}

export function PrivilegeSelect({ privileges, value, onChange }: PrivilegeSelectProps): VNode {
  const options = heldFirst(privileges).map(
    ({ id, name, held }) => [id, `${name ? `${name} (${id})` : id}${held === false ? " – not held" : ""}`] as const,
  );
  return <Select label="Privilege" options={options} value={value} onChange={onChange} />;
}
