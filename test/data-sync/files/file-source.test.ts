import { mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { openFileSource } from "../../../data-sync/files/file-source.js";
import { refusalOf } from "../../model/valid.js";
import { fileOf, folderOf } from "./helpers.js";

const ALLOWED = `privileges: [{id: P}]
parties: [{id: BANK}]
grants:
  - {grantee: {type: party, id: BANK}, privilege: P}
`;
const DENIED = `${ALLOWED}  - grantee: {type: party, id: BANK}
    privilege: P
    grantedBy: BANK
    deny: true
`;

const until = (check: () => void) => vi.waitFor(check, { timeout: 30_000, interval: 5 });

async function watched(path: string) {
  const logger = { info: vi.fn(), warn: vi.fn(), error: vi.fn() };
  const source = await openFileSource(path, { watch: true, settleMs: 10, pollMs: 20, logger });
  onTestFinished(() => source.close());
  const denials = () => [...(source.state?.model.grants.range() ?? [])].filter(({ deny }) => deny).length;
  const problem = (text: string) => until(() => expect(source.status().problem).toContain(text));
  return { source, logger, denials, problem };
}

test("edits in place and by renaming are followed, and a lifted denial is logged", async () => {
  const path = fileOf("m.yaml", ALLOWED);
  const { source, logger, denials } = await watched(path);
  const first = source.state?.revision;
  const listener = vi.fn();
  source.subscribe(listener);
  writeFileSync(path, DENIED);
  await until(() => expect(denials()).toBe(1));
  writeFileSync(`${path}.new`, ALLOWED);
  renameSync(`${path}.new`, path);
  await until(() => expect(logger.warn).toHaveBeenCalled());
  expect(logger.warn.mock.calls[0][0]).toMatchObject({
    denials: 1,
    first: ['denial of "P" to party "BANK" by "BANK"'],
  });
  expect([denials(), source.state?.revision, listener.mock.calls.length]).toEqual([0, first, 2]);
});

test("a swapped link, as of a Kubernetes ConfigMap, is followed each time", async () => {
  const folder = folderOf({});
  const publish = (version: string, text: string) => {
    mkdirSync(join(folder, version));
    writeFileSync(join(folder, version, "m.yaml"), text);
    symlinkSync(version, join(folder, "..next"));
    renameSync(join(folder, "..next"), join(folder, "..data"));
  };
  publish("..1", ALLOWED);
  symlinkSync("..data/m.yaml", join(folder, "m.yaml"));
  const { denials } = await watched(join(folder, "m.yaml"));
  publish("..2", DENIED);
  await until(() => expect(denials()).toBe(1));
  publish("..3", ALLOWED);
  await until(() => expect(denials()).toBe(0));
});

test.each<[string, string | undefined, string]>([
  ["a slip", DENIED.replace("deny", "denny"), 'did you mean "deny"?'],
  ["an emptied file", "", "it is empty"],
  ["a removed file", undefined, "there is no such file"],
  ["a cut that leaves an allowance of a denial", DENIED.replace("    deny: true\n", ""), "it looks cut short"],
  ["a cut within a line", DENIED.replace("\n    deny: true\n", "\n  "), "it looks cut short"],
])("%s keeps the last good model and says so, until the file is mended", async (_, text, cause) => {
  const path = fileOf("m.yaml", DENIED);
  const { source, logger, denials, problem } = await watched(path);
  const { state } = source;
  if (text === undefined) rmSync(path);
  else writeFileSync(path, text);
  await problem(cause);
  expect(source.state).toBe(state);
  expect(logger.error).toHaveBeenCalledWith(expect.anything(), expect.stringContaining("last good model stays"));
  writeFileSync(path, DENIED);
  await until(() => expect(source.status().problem).toBeUndefined());
  expect(denials()).toBe(1);
});

test("a cut that is meant is taken once the file ends in an empty line", async () => {
  const path = fileOf("m.yaml", DENIED);
  const { denials } = await watched(path);
  writeFileSync(path, DENIED.replace("    deny: true\n", "\n"));
  await until(() => expect(denials()).toBe(0));
});

test("a folder is followed, but not when a table is cut or gone", async () => {
  const folder = folderOf({ "parties.csv": "id\nBANK1\nBANK22\n", "privileges.csv": "id\nP\n" });
  const { source, problem } = await watched(folder);
  writeFileSync(join(folder, "parties.csv"), "id\nBANK1\nBANK2");
  await problem("parties.csv: it looks cut short");
  rmSync(join(folder, "parties.csv"));
  await problem("parties.csv: it has gone");
  expect(source.state?.sequence).toBe(1);
  writeFileSync(join(folder, "parties.csv"), "id\n");
  await until(() => expect(source.state?.model.parties.size).toBe(0));
});

test("two readers of one content agree on its revision, and wait for it", async () => {
  const ahead = await openFileSource(fileOf("m.yaml", DENIED));
  const revision = ahead.state?.revision as string;
  const path = fileOf("m.yaml", ALLOWED);
  const { source, denials } = await watched(path);
  expect((await refusalOf(source.reach(revision, 1))).code).toBe("revision_unavailable");
  expect((await refusalOf(source.reach("latest", 1))).code).toBe("bad_revision");
  const reached = source.reach(revision, 60_000);
  writeFileSync(path, DENIED);
  await reached;
  expect(denials()).toBe(1);
});

test("the first reading must succeed", async () => {
  expect((await refusalOf(openFileSource(fileOf("m.yaml", "users: 1")))).code).toBe("invalid_model");
});
