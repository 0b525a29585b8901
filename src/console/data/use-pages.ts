import { useState } from "preact/hooks";
import type { List } from "../../admin/change-schemas.js";
import type { Answer, Api, Query } from "./api.js";
import { useSession } from "./session.js";
import { type Load, useLoad } from "./use-load.js";

const LARGEST_PAGE = 1000;

/** A place in a paged list, and the way back. */
export interface Cursor {
  after: string | undefined;
  number: number;
  forward(next: string): void;
  back(): void;
}

/** It returns to the first page when `list` changes. */
export function useCursor(list: unknown): Cursor {
  const key = JSON.stringify(list);
  const [state, setState] = useState({ key, trail: [] as string[] });
  if (state.key !== key) setState({ key, trail: [] });
  const trail = state.key === key ? state.trail : [];
  return {
    after: trail.at(-1),
    number: trail.length + 1,
    forward: (next) => setState({ key, trail: [...trail, next] }),
    back: () => setState({ key, trail: trail.slice(0, -1) }),
  };
}

/** One full page. The sidecar reads only so far for each request, so a search may take several. */
export async function fetchPage<P extends List<unknown>>(
  api: Api,
  path: string,
  query: Query & { limit: number },
  signal?: AbortSignal,
  fitTogether: (first: P, later: P) => boolean = () => true,
): Promise<P> {
  let { body: page } = await api.get<P>(path, query, signal);
  while (page.next && page.items.length < query.limit) {
    const rest = { ...query, after: page.next, limit: query.limit - page.items.length };
    const { body: later } = await api.get<P>(path, rest, signal);
    if (!fitTogether(page, later)) break;
    page = { ...later, items: [...page.items, ...later.items] };
  }
  return page;
}

export async function* everyPage<P extends List<unknown>>(
  api: Api,
  path: string,
  query: Query,
  signal?: AbortSignal,
): AsyncGenerator<Answer<P>> {
  let after: string | undefined;
  do {
    const answer: Answer<P> = await api.get(path, { ...query, after, limit: LARGEST_PAGE }, signal);
    yield answer;
    after = answer.body.next ?? undefined;
  } while (after);
}

/** Unless it is `live`, it is not asked for again when the model changes. */
export function usePage<Item>(path: string, query: Query & { limit: number }, live = true): Load<List<Item>> {
  const { api, epoch } = useSession();
  return useLoad([path, query], live ? epoch : "", (signal) => fetchPage<List<Item>>(api, path, query, signal));
}

export type Pages<Item> = Load<List<Item>> & { cursor: Cursor };

export function usePages<Item>(path: string, query: Query & { limit: number }, live = true): Pages<Item> {
  const cursor = useCursor([path, query]);
  return { ...usePage<Item>(path, { ...query, after: cursor.after }, live), cursor };
}
