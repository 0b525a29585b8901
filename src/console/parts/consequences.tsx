import type { VNode } from "preact";
import type { Preview } from "../../admin/change-schemas.js";
import type { KindedKey } from "../../model/records.js";
import { CautionList } from "./cautions.js";
import { ImpactTables } from "./impact.js";
import { counted, Id, Ids, Time } from "./names.js";
import { RecordWords } from "./records.js";
import { Notice } from "./states.js";

const SKIPPED = {
  would_widen_scope: "removing it would widen a scope",
  would_drop_four_eyes: "removing it would drop a need for four eyes",
};

/** All that a dry run says. */
export function Consequences({
  impact,
  stillReached = [],
  cascade,
  cautions = [],
  cautionsComplete = true,
  unadministered = [],
}: Partial<Preview>): VNode {
  const others = stillReached.filter(({ parties }) => parties.length > 0);
  return (
    <>
      {unadministered.map(({ party, from }) => (
        <Notice key={party} tone="warning">
          <strong>
            <Id>{party}</Id> would have no administrator{from && " from "}
            {from && <Time>{from}</Time>}.
          </strong>{" "}
          Only the party above it, or the operator, could then appoint another. Consider doing that first.
        </Notice>
      ))}
      <CautionList cautions={cautions} complete={cautionsComplete} />
      {cascade && (
        <section>
          <p>
            <strong>{counted(cascade.deleted, "dormant grant")}</strong> would be removed.
          </p>
          {cascade.skipped.map(({ reason, ...granting }) => (
            <p key={JSON.stringify(granting)}>
              The <RecordWords {...(granting as KindedKey)} /> stays: {SKIPPED[reason]}.
            </p>
          ))}
          {!cascade.complete && <p class="muted">More stay than are listed here.</p>}
        </section>
      )}
      {impact && <ImpactTables impact={impact} />}
      {others.length > 0 && (
        <Notice tone="info">
          {others.map(({ privilege, object, parties, complete }) => (
            <div key={JSON.stringify([privilege, object])}>
              {object.type === "owned_by" && "What is unlisted and owned by "}
              <Id>{object.id}</Id> stays in the scope of <Ids ids={parties} />
              {!complete && " and others"} for <bdi>{privilege}</bdi>.
            </div>
          ))}
        </Notice>
      )}
    </>
  );
}
