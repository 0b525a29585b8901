import type { Impact, StillReached, Triple } from "../../admin/previewing/impact-types.js";
import type { Model } from "../../model/model.js";
import { type Branch, counted, entityText, treeLines } from "./words.js";

interface Item extends Triple {
  party: string;
  effect: "gained" | "lost";
}

/** The groups of items that share a key, in the order of the keys. */
function groupsOf<T>(items: T[], keyOf: (item: T) => unknown): [T, ...T[]][] {
  const groups = new Map<string, [T, ...T[]]>();
  for (const item of items) {
    const key = JSON.stringify(keyOf(item));
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, group]) => group);
}

function objectText({ object }: Triple): string {
  if (!object) return "system privileges";
  return object.type === "owned_by" ? `unlisted objects of ${object.id}` : entityText(object);
}

function othersText({ parties, complete }: StillReached): string {
  if (parties.length === 0) return complete ? "no party reaches it any more" : "other parties may still reach it";
  return `still reached by ${parties.join(", ")}${complete ? "" : " and perhaps more"}`;
}

/** An impact for a terminal, by party and object. A loss is filed under the party that the user had, a gain under the new one. */
export function impactText(
  { impact, stillReached }: { impact: Impact; stillReached: StillReached[] },
  before: Model,
  after: Model,
): string {
  const itemsOf = (effect: Item["effect"], model: Model): Item[] =>
    impact[effect].map((triple) => ({ ...triple, effect, party: model.users.find(triple.user)?.party as string }));
  const items = [...itemsOf("lost", before), ...itemsOf("gained", after)];
  if (items.length === 0 && impact.complete) return "No user gains or loses anything.";
  const others = new Map(stillReached.map((entry) => [JSON.stringify([entry.privilege, entry.object]), entry]));

  function privilegeBranch(group: [Item, ...Item[]]): Branch {
    const [{ effect, privilege, object }] = group;
    const rest = effect === "lost" ? others.get(JSON.stringify([privilege, object])) : undefined;
    return {
      text: `${privilege} ${effect} by ${group.map(({ user }) => user).join(", ")}`,
      below: rest && [{ text: othersText(rest) }],
    };
  }

  const objectBranch = (group: [Item, ...Item[]]): Branch => ({
    text: objectText(group[0]),
    below: groupsOf(group, ({ effect, privilege }) => [effect === "gained", privilege]).map(privilegeBranch),
  });

  const users = counted(new Set(items.map(({ user }) => user)).size, "user");
  const totals = `${impact.gained.length.toLocaleString("en")} gained, ${impact.lost.length.toLocaleString("en")} lost`;
  return [
    ...groupsOf(items, ({ party }) => party).flatMap((group) => [
      `party ${group[0].party}`,
      ...treeLines(groupsOf(group, ({ object }) => object).map(objectBranch)),
    ]),
    impact.complete ? `Impact: ${totals}, for ${users}.` : `Impact, cut short: ${totals}, and there may be more.`,
  ].join("\n");
}
