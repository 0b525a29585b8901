import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Cell, Grid, ObjectItem } from "../../admin/reading/browse-schemas.js";
import type { Grantee, Privilege } from "../../model/records.js";
import { linkTo } from "../data/place.js";
import { useSession } from "../data/session.js";
import { ExplanationDialog } from "../dialogs/explanation.js";
import { GrantsDialog } from "../dialogs/grants.js";
import { CellMarks } from "../parts/mark.js";
import { Named, typeInWords } from "../parts/names.js";

const ROWS_PER_PAGE_KEY = 10;

type Spot = [row: number, column: number];

function spotAfter(event: KeyboardEvent, [row, column]: Spot): Spot | undefined {
  const moves: Record<string, Spot> = {
    ArrowUp: [row - 1, column],
    ArrowDown: [row + 1, column],
    ArrowLeft: [row, column - 1],
    ArrowRight: [row, column + 1],
    PageUp: [row - ROWS_PER_PAGE_KEY, column],
    PageDown: [row + ROWS_PER_PAGE_KEY, column],
    Home: [event.ctrlKey ? 0 : row, 0],
    End: [event.ctrlKey ? Number.POSITIVE_INFINITY : row, Number.POSITIVE_INFINITY],
  };
  return event.altKey || event.metaKey ? undefined : moves[event.key];
}

function captionOf(object: ObjectItem, party: string, privilege: Privilege): string {
  const parts = [object.name];
  if (object.type === "party" || (!object.name && privilege.objectTypes?.length !== 1)) {
    parts.unshift(object.type === "party" ? "As a party" : typeInWords(object.type));
  }
  if (object.owner !== party && object.type !== "party") parts.unshift(`Owned by ${object.owner}`);
  return parts.filter(Boolean).join(" · ");
}

/** Objects down, the party and its users across. It is one stop of the Tab key, and arrows move within it. */
export function GridTable({ grid, party, privilege }: { grid: Grid; party: string; privilege: Privilege }): VNode {
  const { show } = useSession();
  const columns = [
    { subject: { type: "party" as const, id: party }, name: "The party's scope" },
    ...grid.users.items.map(({ id, name }) => ({ subject: { type: "user" as const, id }, name })),
  ];
  const inside = ([row, column]: Spot): Spot => [
    Math.max(0, Math.min(row, grid.items.length)),
    Math.max(privilege.objectTypes && row > 0 ? 0 : 1, Math.min(column, columns.length)),
  ];
  const [lastSpot, setSpot] = useState<Spot>([1, 1]);
  const spot = inside(lastSpot);
  const stop = (row: number, column: number): { tabIndex: number; onFocus(): void } => ({
    tabIndex: row === spot[0] && column === spot[1] ? 0 : -1,
    onFocus: () => setSpot([row, column]),
  });
  const onKeyDown = (event: KeyboardEvent): void => {
    const from = (event.target as HTMLElement).parentElement as HTMLTableCellElement;
    const target = spotAfter(event, [(from.parentElement as HTMLTableRowElement).rowIndex, from.cellIndex]);
    if (!target) return;
    event.preventDefault();
    const [row, column] = inside(target);
    const cell = (event.currentTarget as HTMLTableElement).rows[row]?.cells[column];
    (cell?.firstElementChild as HTMLElement | null)?.focus();
  };
  const explain = (subject: Grantee, object: ObjectItem | null): void =>
    show(<ExplanationDialog subject={subject} privilege={privilege} object={object} />);

  return (
    <div class="grid-frame">
      {/* biome-ignore lint/a11y/noNoninteractiveElementToInteractiveRole: ARIA's grid pattern is built on a table */}
      <table class="grid" role="grid" aria-label={`Scope of ${party} for ${privilege.id}`} onKeyDown={onKeyDown}>
        <thead>
          <tr>
            <th scope="col">
              <span class="id">Object</span>
            </th>
            {columns.map(({ subject, name }, column) => (
              <th scope="col" key={JSON.stringify(subject)}>
                <button
                  type="button"
                  {...stop(0, column + 1)}
                  onClick={() => show(<GrantsDialog grantee={subject} party={party} />)}
                >
                  <Named id={subject.id} name={name} />
                </button>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {grid.items.map(({ object, party: partyCell, users }, row) => (
            <tr key={JSON.stringify([object?.type, object?.id, object?.owner])}>
              <th scope="row">
                {object?.id === "" ? (
                  <span {...stop(row + 1, 0)}>
                    <Named id="Unlisted objects" name={`${object.owner} · ${typeInWords(object.type)}`} />
                  </span>
                ) : object ? (
                  <a
                    href={linkTo({ view: "who", privilege: privilege.id, type: object.type, id: object.id })}
                    {...stop(row + 1, 0)}
                  >
                    <Named id={object.id} name={captionOf(object, party, privilege)} />
                  </a>
                ) : (
                  <span>
                    <Named id="The whole function" name="A system privilege has no objects" />
                  </span>
                )}
              </th>
              {columns.map(({ subject }, column) => (
                <td key={JSON.stringify(subject)}>
                  <button type="button" {...stop(row + 1, column + 1)} onClick={() => explain(subject, object)}>
                    <CellMarks cell={column === 0 ? partyCell : (users[column - 1] as Cell)} hasObject={!!object} />
                  </button>
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
