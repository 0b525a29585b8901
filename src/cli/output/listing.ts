// What `scope` and `who` share: following a search to its end, and printing it.
import { MAX_PAGE_SIZE, type SearchPage } from "../../authorizer/search/types.js";
import { PartyscopeError } from "../../errors.js";
import type { Entity } from "../../model/records.js";
import { note, print, printJson } from "./terminal.js";

export type Search = (page: { limit: number; token: string }) => Promise<SearchPage<Entity>>;

/** An empty list for a mistyped name would read as "nobody has access". */
export function refuseUnknown(...causes: (string | undefined)[]): void {
  const cause = causes.find((found) => found !== undefined);
  if (cause !== undefined) throw new PartyscopeError("not_found", cause);
}

/** One result a line, and the total on standard error; or `{"results": […]}`. */
export async function printAll(
  searches: Search[],
  { json, line, total }: { json?: boolean; line: (result: Entity) => string; total: (count: number) => string },
): Promise<void> {
  const all: Entity[] = [];
  let count = 0;
  for (const search of searches) {
    let token = "";
    do {
      const { results, page } = await search({ limit: MAX_PAGE_SIZE, token });
      if (json) all.push(...results);
      else if (results.length > 0) print(results.map(line).join("\n"));
      count += results.length;
      token = page.next_token;
    } while (token !== "");
  }
  if (json) printJson({ results: all });
  else note(total(count));
}
