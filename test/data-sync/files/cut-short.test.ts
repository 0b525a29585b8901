import { expect, test } from "vitest";
import { readContent } from "../../../data-sync/files/content.js";
import { refuseIfCutShort } from "../../../data-sync/files/cut-short.js";
import { folderOf } from "./helpers.js";

test("a folder's notes and its prefix may change on a reload, but a table may not go", async () => {
  const contentOf = (...names: string[]) =>
    readContent(folderOf(Object.fromEntries(names.map((name) => [name, "id\n"]))));
  const before = await contentOf("v1-parties.csv", "v1-users.csv", "v1-Notes.csv");
  const [renamed, cut] = [await contentOf("v2-parties.csv", "v2-users.csv"), await contentOf("v1-parties.csv")];
  expect(() => refuseIfCutShort(before, renamed)).not.toThrow();
  expect(() => refuseIfCutShort(before, cut)).toThrow(/v1-users.csv: it has gone/);
});
