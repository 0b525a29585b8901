import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { PartyItem } from "../../admin/reading/browse-schemas.js";
import type { ReviewItem, ReviewPage } from "../../admin/reviewing/review-schemas.js";
import {
  effectInWords,
  endInWords,
  REVIEW_LEAVES_OUT,
  scopeInWords,
  viaInWords,
} from "../../admin/reviewing/review-words.js";
import { save } from "../data/downloads.js";
import { goTo, type Place, useDraft } from "../data/place.js";
import { useSession } from "../data/session.js";
import { useLoad } from "../data/use-load.js";
import { useCursor } from "../data/use-pages.js";
import { ExportButton } from "../parts/export-button.js";
import { MomentField } from "../parts/fields.js";
import { Heading } from "../parts/heading.js";
import { Id, Named, Time } from "../parts/names.js";
import { Paged } from "../parts/pager.js";
import { Table } from "../parts/table.js";

const IDS_IN_SIGHT = 8;

function ItemRow({ item, time, isFirst }: { item: ReviewItem; time: string; isFirst: boolean }): VNode {
  const { user, userName, lockedFrom, privilege, privilegeName, effective, fourEyes, expiresAt, scope } = item;
  return (
    <tr>
      <td class="stacked">
        {isFirst ? <Named id={user} name={userName} /> : <span class="unseen">{user}</span>}
        {isFirst && lockedFrom && (
          <p class="muted small">
            Locked from <Time>{lockedFrom}</Time>
          </p>
        )}
      </td>
      <td class="stacked">{privilege !== null && <Named id={privilege} name={privilegeName} />}</td>
      <td class="sentence">
        {viaInWords(item)}
        {fourEyes && ", with four eyes"}
        {expiresAt && `, until ${endInWords(expiresAt)}`}
      </td>
      <td class={effective ? undefined : "muted"}>{effectInWords(item, time)}</td>
      <td>
        {scope.map((ofType) => (
          <p key={ofType.type} class="sentence">
            {scopeInWords(ofType, IDS_IN_SIGHT)}
          </p>
        ))}
        {privilege !== null && scope.length === 0 && <span class="muted">The whole function</span>}
      </td>
    </tr>
  );
}

export function ReviewView({ party: { id: party }, place: { asOf } }: { party: PartyItem; place: Place }): VNode {
  const { api } = useSession();
  const [moment, setMoment] = useDraft(asOf);
  const [runs, setRuns] = useState(0);
  const cursor = useCursor([party, asOf, runs]);
  const query = { party, asOf, after: cursor.after, limit: 25 };
  // Not live, since all its pages are of one revision. And a page of large scopes is left short, so that it comes soon.
  const load = useLoad([query, runs], "", async (signal) => (await api.get<ReviewPage>("review", query, signal)).body);
  const [page, pages] = [load.data, { ...load, cursor }];
  const download = (format: string) => async (): Promise<void> => {
    const name = `access-review-${party}-${(asOf ?? new Date().toISOString()).slice(0, 10)}`;
    save(await api.file("review", { party, asOf, format }), name, format);
  };
  return (
    <>
      <Heading
        title={
          <>
            Access review of <Id>{party}</Id>
          </>
        }
        about="What each user holds and reaches. The workbook has a sheet to sign."
      >
        <ExportButton save={download("csv")}>Export CSV</ExportButton>
        <ExportButton save={download("xlsx")}>Download the workbook</ExportButton>
      </Heading>
      <form
        class="toolbar"
        onSubmit={(event) => {
          event.preventDefault();
          if (moment === asOf) setRuns(runs + 1);
          else goTo({ asOf: moment });
        }}
      >
        <MomentField value={moment} onChange={setMoment} />
        <button type="submit">Show</button>
        {page && (
          <p class="muted check">
            As of <Time>{page.time}</Time> at revision {page.revision}
          </p>
        )}
      </form>
      <Paged pages={pages} what="lines" isPast={asOf !== undefined} empty="This party has no users.">
        {(items) => (
          <div class="fixed">
            <Table head={["User", "Privilege", "Held through", "In effect", "Reaches"]}>
              {items.map((item, index) => (
                <ItemRow
                  key={index}
                  item={item}
                  time={page?.time ?? ""}
                  isFirst={item.user !== items[index - 1]?.user}
                />
              ))}
            </Table>
          </div>
        )}
      </Paged>
      <p class="muted">Left out: {REVIEW_LEAVES_OUT}</p>
    </>
  );
}
