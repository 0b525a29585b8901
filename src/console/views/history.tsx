import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { HistoryEntry } from "../../admin/change-schemas.js";
import type { PartyItem } from "../../admin/reading/browse-schemas.js";
import { saveHistory } from "../data/downloads.js";
import { useSession } from "../data/session.js";
import { usePages } from "../data/use-pages.js";
import { heldFirst, usePrivileges } from "../data/use-privileges.js";
import { UndoDialog } from "../dialogs/undo.js";
import { ChangeButton } from "../parts/change-button.js";
import { Checkbox } from "../parts/checkbox.js";
import { ExportButton } from "../parts/export-button.js";
import { FirstDayField, LastDayField } from "../parts/fields.js";
import { Heading } from "../parts/heading.js";
import { counted, Id, Time, typeInWords } from "../parts/names.js";
import { Paged } from "../parts/pager.js";
import { Picker } from "../parts/picker.js";
import { ActorWords, ChangeList } from "../parts/records.js";
import { Select } from "../parts/select.js";
import { Table } from "../parts/table.js";

const CHANGES_IN_SIGHT = 5;

type Search = Partial<Record<"since" | "until" | "user" | "object", string>>;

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

function Entry({ entry, onReadWhole }: { entry: HistoryEntry; onReadWhole(): void }): VNode {
  const { time, revision, author, approver, approverComment, comment, onBehalfOf, changes, complete } = entry;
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
          {!complete && changes.length > 0 && <p class="muted">There are more changes than are listed here.</p>}
          {!complete && changes.length === 0 && (
            <p>
              <span class="muted">It is large, so it was not searched.</span>{" "}
              <button type="button" class="small" onClick={onReadWhole}>
                Search it too
              </button>
            </p>
          )}
          {comment && <p class="comment">{comment}</p>}
          {approverComment && <p class="comment">Approver: {approverComment}</p>}
        </section>
      </td>
      <td class="end">
        {entry.kind === "changes" && changes.length > 0 && (
          <ChangeButton class="small" label={`Undo revision ${revision}`} opens={<UndoDialog entry={entry} />}>
            Undo…
          </ChangeButton>
        )}
      </td>
    </tr>
  );
}

function SearchForm({ onSearch }: { onSearch(search: Search): void }): VNode {
  const privileges = usePrivileges(useSession().me.administrator?.party).data ?? [];
  const [texts, setTexts] = useState<Search & { type?: string }>({});
  const types = [...new Set(heldFirst(privileges).flatMap(({ objectTypes }) => objectTypes ?? []))];
  const { since, until, user, object, type = types[0] ?? "party" } = texts;
  const bound = (name: keyof Search): { value: string; onChange(value?: string): void } => ({
    value: texts[name] ?? "",
    onChange: (value) => setTexts({ ...texts, [name]: value }),
  });
  return (
    <form
      class="toolbar even"
      onSubmit={(event) => {
        event.preventDefault();
        onSearch({ since, until, user, object: object && `${type}:${object}` });
      }}
    >
      <FirstDayField label="First day (UTC)" {...bound("since")} />
      <LastDayField label="Last day (UTC)" {...bound("until")} />
      <Picker label="User" path="users" query={{ everywhere: true }} optional placeholder="Anyone" {...bound("user")} />
      <Select
        label="Type"
        options={types.map((name) => [name, typeInWords(name)])}
        value={type}
        onChange={(next) => setTexts({ ...texts, type: next })}
      />
      <Picker label="Object" path="objects" query={{ type }} optional placeholder="Any" {...bound("object")} />
      <button type="submit">Search</button>
    </form>
  );
}

export function HistoryView({ party }: { party: PartyItem }): VNode {
  const { api, me, commits } = useSession();
  const [narrowed, setNarrowed] = useState(party.above.length > 0);
  const [search, setSearch] = useState<Search>({});
  const [skim, setSkim] = useState(true);
  const query = { party: narrowed ? party.id : undefined, ...search, skim };
  // Not live: a search may have to read far back, and a feed would move the rows from under the pointer.
  const pages = usePages<HistoryEntry>("history", { ...query, limit: 20, maxChanges: 200 }, false);
  useEffect(() => (pages.data ? pages.retry() : undefined), [commits]);
  return (
    <>
      <Heading title="History" about="Who changed what, and when, as far as you may see it. The newest comes first.">
        <Checkbox checked={narrowed} onChange={setNarrowed}>
          Only what concerns <Id>{party.id}</Id>
        </Checkbox>
        <ExportButton save={() => saveHistory(api, query, me.administrator?.party)}>Export CSV</ExportButton>
      </Heading>
      <SearchForm
        onSearch={(next) => {
          setSearch(next);
          pages.retry();
        }}
      />
      <Paged pages={pages} what="entries" empty={me.readOnly ? "A model file keeps no history." : "No entry matches."}>
        {(entries) => (
          <Table head={["Time and revision", "Who", "What"]} actions>
            {entries.map((entry) => (
              <Entry key={entry.revision} entry={entry} onReadWhole={() => setSkim(false)} />
            ))}
          </Table>
        )}
      </Paged>
    </>
  );
}
