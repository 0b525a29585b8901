import { actorInWords } from "../../../data-sync/actor.js";
import { type HistoryFilter, type HistoryItem, readHistory } from "../../../data-sync/history/read.js";
import { verifyHistory } from "../../../data-sync/history/verify.js";
import { openStore } from "../../../data-sync/open.js";
import type { Store } from "../../../data-sync/store.js";
import { hasCode, PartyscopeError } from "../../errors.js";
import { commandLogger, type StoreFlags } from "../options/source-options.js";
import { Progress } from "../output/progress.js";
import { EXIT, note, print, printJson } from "../output/terminal.js";
import { changeText, codeText, countsText } from "../text/change-text.js";

export interface HistoryFlags extends StoreFlags, HistoryFilter {
  since?: number;
  until?: number;
  limit?: number;
  maxChanges: number;
  verify?: boolean;
  contains?: string;
  json?: boolean;
}

const PAGE = 500;
const VERB_OF_ORIGIN = {
  seed: "Seeded",
  sync: "Synced",
  feed: "Synced in part",
  admin: "Changed",
  refill: "Refilled",
} as const;

export async function runHistory(flags: HistoryFlags): Promise<void> {
  const store = await openStore(flags.store, { namespace: flags.namespace, logger: commandLogger });
  await (flags.verify ? verify : list)(store, flags).finally(() => store.close());
}

async function verify(store: Store, { contains, json }: HistoryFlags): Promise<void> {
  const progress = new Progress();
  progress.set("Replaying the history");
  try {
    const { entries, revision } = await verifyHistory(store, contains);
    if (json) printJson({ verified: true, entries, revision });
    else print(`The history is intact: ${entries} ${entries === 1 ? "entry" : "entries"}, up to revision ${revision}.`);
  } catch (error) {
    if (!hasCode(error, "store_damaged", "invalid_model")) throw error;
    process.exitCode = EXIT.negative;
    if (json) printJson({ verified: false, problem: error.message });
    else print(`Verification failed. ${error.message}`);
  } finally {
    progress.stop();
  }
}

/** Prints as it reads, so that a history of any length takes little memory. */
async function list(store: Store, flags: HistoryFlags): Promise<void> {
  if (!(await store.head())) throw new PartyscopeError("not_ready", `The store ${store.description} holds no history`);
  const { party, user, object, maxChanges, json, limit = Number.POSITIVE_INFINITY } = flags;
  let count = 0;
  let token: string | undefined;
  if (json) process.stdout.write('{"items": [');
  do {
    const page = await readHistory(store, {
      party,
      user,
      object,
      sinceMs: flags.since,
      untilMs: flags.until,
      maxChanges,
      token,
      limit: Math.min(PAGE, limit - count),
    });
    for (const item of page.items) {
      if (json) process.stdout.write(`${count > 0 ? "," : ""}\n${JSON.stringify(item)}`);
      else print(`${count > 0 ? "\n" : ""}${itemText(item)}`);
      count++;
    }
    token = page.next;
  } while (token !== undefined && count < limit);
  if (json) process.stdout.write("\n]}\n");
  else if (count === 0) note("No entry matches.");
}

function itemText(item: HistoryItem): string {
  const { revision, time, author, approver, approverComment, comment, onBehalfOf, changes, complete } = item;
  const approval = approver ? `, approved by ${actorInWords(approver)}` : "";
  return [
    `${revision}  ${time}  by ${actorInWords(author)}${approval}`,
    eventText(item),
    ...(onBehalfOf === undefined ? [] : [`On behalf of: ${JSON.stringify(onBehalfOf)}`]),
    ...(comment === undefined ? [] : [`Comment: ${JSON.stringify(comment)}`]),
    ...(approverComment === undefined ? [] : [`Comment of the approver: ${JSON.stringify(approverComment)}`]),
    ...changes.flatMap((change) => [
      changeText(change),
      ...(change.cautions ?? []).map((code) => `  Caution: ${codeText(code)}`),
    ]),
    ...(complete ? [] : ["... and more; raise --max-changes to see them"]),
  ].join("\n  ");
}

function eventText({ kind, origin, counts, pending, policy }: HistoryItem): string {
  if (origin && counts) return `${VERB_OF_ORIGIN[origin]}: ${countsText(counts)}${pending ? ` (set ${pending})` : ""}`;
  if (kind === "policy") return `Pushed the policy ${policy}`;
  if (kind === "rollback") return `Rolled back to ${policy ? `the policy ${policy}` : "the built-in policy"}`;
  if (kind === "propose") return `Proposed the set ${pending}, with no effect until it is approved`;
  return `${kind === "reject" ? "Rejected" : "Withdrew"} the set ${pending}`;
}
