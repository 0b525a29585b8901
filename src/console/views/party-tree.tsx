import type { ComponentChildren, VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { PartyItem } from "../../admin/reading/browse-schemas.js";
import { usePage } from "../data/use-pages.js";
import { Icon } from "../parts/icon.js";
import { Named } from "../parts/names.js";
import { useSearchBox } from "../parts/search-box.js";

const PAGE = 50;

interface Selection {
  selected: PartyItem | undefined;
  onSelect(party: string): void;
}

interface ItemProps {
  level: number;
  selected?: boolean;
  expanded?: boolean;
  onActivate?(): void;
  onExpand?(expanded: boolean): void;
  children: ComponentChildren;
}

function Item({ level, selected, expanded, onActivate, onExpand, children }: ItemProps): VNode {
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key === "Enter" || event.key === " ") onActivate?.();
    else if (event.key === "ArrowRight" && expanded === false) onExpand?.(true);
    else if (event.key === "ArrowLeft" && expanded) onExpand?.(false);
    else return;
    event.preventDefault();
    event.stopPropagation();
  };
  const onClick = (event: MouseEvent): void => {
    if (expanded !== undefined && (event.target as Element).closest(".twisty")) onExpand?.(!expanded);
    else onActivate?.();
  };
  return (
    <div
      role="treeitem"
      tabIndex={-1}
      aria-level={level}
      aria-selected={selected}
      aria-expanded={expanded}
      style={{ "--level": level }}
      onClick={onClick}
      onKeyDown={onKeyDown}
    >
      <span class="twisty">{expanded !== undefined && <Icon name={expanded ? "down" : "right"} />}</span>
      {children}
    </div>
  );
}

function PartyNode({
  party,
  level,
  flat,
  ...selection
}: Selection & { party: PartyItem; level: number; flat: boolean }): VNode {
  const { selected, onSelect } = selection;
  const leadsToSelection = selected?.id === party.id || selected?.above.includes(party.id) === true;
  const [open, setOpen] = useState(leadsToSelection);
  useEffect(() => setOpen((wasOpen) => wasOpen || leadsToSelection), [leadsToSelection, selected?.id]);
  const expanded = party.hasChildren && !flat ? open : undefined;
  const parent = flat ? party.above.at(-1) : undefined;
  const name = parent === undefined ? party.name : `${party.name ? `${party.name}, ` : ""}under ${parent}`;
  return (
    <>
      <Item
        level={level}
        selected={selected?.id === party.id}
        expanded={expanded}
        onActivate={() => onSelect(party.id)}
        onExpand={setOpen}
      >
        <Named id={party.id} name={name} />
      </Item>
      {expanded && <Level query={{ parent: party.id }} level={level + 1} {...selection} />}
    </>
  );
}

type LevelProps = Selection & {
  query: { parent?: string; search?: string; after?: string; top?: boolean };
  level: number;
};

/** One page of siblings or of search results, and after it the next, once that is asked for. */
function Level({ query, level, ...selection }: LevelProps): VNode {
  const { data, error, retry } = usePage<PartyItem>("parties", { ...query, limit: PAGE });
  const [more, setMore] = useState(false);
  const note = (text: string, onActivate?: () => void): VNode => (
    <Item level={level} onActivate={onActivate}>
      <span class={onActivate ? "link" : "muted"}>{text}</span>
    </Item>
  );
  if (error) return note("Could not load parties. Try again", retry);
  if (!data) return note("Loading parties…");
  if (data.items.length === 0 && !query.after) return note(query.search ? "No party matches." : "No parties.");
  const showMore = (): void => {
    (document.activeElement?.previousElementSibling as HTMLElement | null)?.focus();
    setMore(true);
  };
  return (
    <>
      {data.items.map((party) => (
        <PartyNode key={party.id} party={party} level={level} flat={Boolean(query.search)} {...selection} />
      ))}
      {data.next && !more && note("Show more", showMore)}
      {data.next && more && <Level query={{ ...query, after: data.next }} level={level} {...selection} />}
    </>
  );
}

function moveFocus(event: KeyboardEvent): void {
  const items = [...(event.currentTarget as HTMLElement).children] as HTMLElement[];
  const position = items.indexOf(event.target as HTMLElement);
  const levelOf = (item: Element | undefined): number => Number(item?.getAttribute("aria-level"));
  const level = levelOf(items[position]);
  const targets: Record<string, HTMLElement | undefined> = {
    ArrowDown: items[position + 1],
    ArrowUp: items[position - 1],
    ArrowRight: levelOf(items[position + 1]) > level ? items[position + 1] : undefined,
    ArrowLeft: items.slice(0, position).findLast((item) => levelOf(item) < level),
    Home: items[0],
    End: items.at(-1),
  };
  if (!Object.hasOwn(targets, event.key)) return;
  event.preventDefault();
  targets[event.key]?.focus();
}

/** The tree is one stop of the Tab key: it hands the focus to the selected party, and then steps aside. */
function enter(event: FocusEvent): void {
  const tree = event.currentTarget as HTMLElement;
  tree.tabIndex = -1;
  if (event.target !== tree || !tree.matches(":focus-visible")) return;
  ((tree.querySelector('[aria-selected="true"]') ?? tree.firstElementChild) as HTMLElement | null)?.focus();
}

export function PartyTree(selection: Selection): VNode {
  const [searchBox, search] = useSearchBox("Find a party");
  return (
    <aside aria-label="Parties">
      {searchBox}
      <div
        role="tree"
        aria-label="Parties"
        tabIndex={0}
        onKeyDown={moveFocus}
        onFocusIn={enter}
        onFocusOut={(event) => event.currentTarget.setAttribute("tabindex", "0")}
      >
        <Level key={search} query={search ? { search } : { top: true }} level={1} {...selection} />
      </div>
    </aside>
  );
}
