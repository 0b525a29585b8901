import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { HistoryEntry } from "../../admin/change-schemas.js";
import type { PartyItem } from "../../admin/reading/browse-schemas.js";
import { useSession } from "../data/session.js";
import { usePages } from "../data/use-pages.js";
import { Checkbox } from "../parts/checkbox.js";
import { Heading } from "../parts/heading.js";
import { counted, Id, Time } from "../parts/names.js";
import { Paged } from "../parts/pager.js";
import { ActorWords, ChangeList } from "../parts/records.js";

const CHANGES_IN_SIGHT = 5;

function headlineOf({ kind, origin, pending, policy }: HistoryEntry): string | undefined {
  if (kind === "model")
    return origin === "refill" ? "Restored the model to an emptied store" : "Loaded the first model";
  if (kind === "changes" && origin === "sync") return "Synchronised the model with a file";
  if (kind === "changes" && origin === "feed") return "Synchronised some lists with their source";
  if (kind === "changes") return pending ? "Approved and applied" : undefined;
  if (kind === "policy") return `Put the policy ${policy} in force`;
  if (kind === "rollback") return `Went back to ${policy ? `the policy ${policy}` : "the built-in policy"}`;
  return { propose: "Sent for approval", reject: "Rejected a change", withdraw: "Withdrew a change" }[kind];
}

function Entry({ entry }: { entry: HistoryEntry }): VNode {
  const { time, revision, author, approver, comment, onBehalfOf, changes, complete } = entry;
  const headline = headlineOf(entry);
  const list = <ChangeList changes={changes} />;
  return (
    <tr>
      <td class="narrow">
        <Time>{time}</Time>
        <p class="muted small">{revision}</p>
      </td>
      <td class="who">
        <ActorWords actor={author} />
        {onBehalfOf && (
          <p>
            <span class="muted">on behalf of</span> <bdi>{onBehalfOf}</bdi>
          </p>
        )}
        {approver && (
          <p>
            <span class="muted">approved by</span> <ActorWords actor={approver} />
          </p>
        )}
      </td>
      <td>
        <section>
          {headline && <strong>{headline}</strong>}
          {changes.length > 0 && changes.length <= CHANGES_IN_SIGHT && list}
          {changes.length > CHANGES_IN_SIGHT && (
            <details>
              <summary>
                {!complete && "The first "}
                {counted(changes.length, "change")}
              </summary>
              {list}
            </details>
          )}
          {!complete && <p class="muted">There are more changes than are listed here.</p>}
          {comment && <p class="comment">{comment}</p>}
        </section>
      </td>
    </tr>
  );
}

export function HistoryView({ party }: { party: PartyItem }): VNode {
  const { readOnly } = useSession().me;
  const [narrowed, setNarrowed] = useState(party.above.length > 0);
  const query = { party: narrowed ? party.id : undefined, limit: 20, maxChanges: 200 };
  // Not live: a filter may have to read the whole of a large first model.
  const pages = usePages<HistoryEntry>("history", query, false);
  return (
    <>
      <Heading title="History" about="Who changed what, and when, as far as you may see it. The newest comes first.">
        <Checkbox checked={narrowed} onChange={setNarrowed}>
          Only what concerns <Id>{party.id}</Id>
        </Checkbox>
        <button type="button" onClick={pages.retry}>
          Refresh
        </button>
      </Heading>
      <Paged
        pages={pages}
        what="entries"
        empty={readOnly ? "A model file keeps no history." : "Nothing has been recorded."}
      >
        {(entries) => (
          <table class="list">
            <thead>
              <tr>
                <th>Time and revision</th>
                <th>Who</th>
                <th>What</th>
              </tr>
            </thead>
            <tbody>
              {entries.map((entry) => (
                <Entry key={entry.revision} entry={entry} />
              ))}
            </tbody>
          </table>
        )}
      </Paged>
    </>
  );
}
