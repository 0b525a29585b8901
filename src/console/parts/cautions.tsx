import type { VNode } from "preact";
import { CAUTIONS, type Caution, type CautionCode } from "../../model/cautions/caution.js";
import type { KindedKey } from "../../model/records.js";
import { RecordWords } from "./records.js";
import { Notice } from "./states.js";

const cautionInWords = (code: CautionCode): string => CAUTIONS[code].text.replace(/^./, (first) => first.toUpperCase());

function Side({ label, kind, record }: { label: string; kind: Caution["kind"]; record: object | null }): VNode {
  return (
    <div>
      <span class="muted">{label}:</span> {record ? <RecordWords {...({ kind, record } as KindedKey)} /> : "none"}
    </div>
  );
}

/** What the impact may not show. */
export function CautionList({ cautions, complete }: { cautions: Caution[]; complete: boolean }): VNode {
  return (
    <>
      {cautions.map(({ code, kind, before, after }, position) => (
        <Notice key={position} tone={CAUTIONS[code].lifts ? "warning" : "info"}>
          <strong>
            {CAUTIONS[code].lifts && "This lifts a control. "}
            {cautionInWords(code)}.
          </strong>
          <Side label="Before" kind={kind} record={before} />
          <Side label="After" kind={kind} record={after} />
        </Notice>
      ))}
      {!complete && <p class="muted">There are more cautions than are listed here.</p>}
    </>
  );
}
