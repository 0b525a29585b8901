import { once } from "node:events";
import { Worker } from "node:worker_threads";
import type { SheetToWrite } from "../../../data-sync/files/sheets/workbook-writer.js";
import { messageOf, PartyscopeError } from "../../errors.js";
import { BYTE_ORDER_MARK, csvLine } from "../../model/csv-cell.js";
import { Pacer } from "../../pacer.js";
import { packageFile } from "../../package-files.js";
import type { Review, ReviewItem } from "./review-schemas.js";
import {
  effectInWords,
  endInWords,
  LEFT_OUT_OF_REVIEW,
  REVIEW_LEAVES_OUT,
  scopeInWords,
  timeInWords,
  viaInWords,
} from "./review-words.js";

export const REVIEW_MEDIA_TYPES = {
  csv: "text/csv; charset=utf-8",
  xlsx: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
};
export type ReviewFormat = keyof typeof REVIEW_MEDIA_TYPES;

type Row = (string | undefined)[];

/** Under Excel's limit for a cell. A longer scope goes on in further rows. */
const PIECES = /[\s\S]{1,15000}(?:, |$)|[\s\S]{1,15000}/gu;
const WORKER_HEAP_MIB = 2048;
const yesOrNo = (flag: boolean): string => (flag ? "yes" : "no");
const scopesInWords = ({ scope }: ReviewItem): string => scope.map((ofType) => scopeInWords(ofType)).join(" | ");

/** Each line stands alone, so that it still says what it is of after sorting or filtering. */
async function csvOf({ party, revision, time, policy, items }: Review): Promise<Buffer> {
  const header = "user,name,privilege,privilege name,via,effective,four eyes,expires at,locked from,scope";
  const about = [party, revision, time, policy, REVIEW_LEAVES_OUT];
  const lines = [BYTE_ORDER_MARK, csvLine([...header.split(","), "party", "revision", "time", "policy", "leaves out"])];
  const pacer = new Pacer();
  for (const item of items) {
    const { user, userName, privilege, privilegeName, via, effective, fourEyes, expiresAt, lockedFrom } = item;
    const scope = scopesInWords(item) || undefined;
    const held = [privilege ?? undefined, privilegeName, via.join(", ") || undefined];
    const terms = [yesOrNo(effective), yesOrNo(fourEyes), expiresAt, lockedFrom];
    lines.push(csvLine([user, userName, ...held, ...terms, scope, ...about]));
    if (pacer.due(true)) await pacer.pause();
  }
  if (items.length === 0) lines.push(csvLine([...header.split(",").map(() => undefined), ...about]));
  return Buffer.from(lines.join(""));
}

function rowsOf(item: ReviewItem, time: string): Row[] {
  const { user, userName, privilege, privilegeName, fourEyes, expiresAt, lockedFrom } = item;
  const lines = scopesInWords(item).match(PIECES) ?? [];
  const [first = privilege === null ? undefined : "the whole function", ...further] = lines;
  const terms = [
    fourEyes && "four eyes",
    expiresAt && `until ${endInWords(expiresAt)}`,
    lockedFrom && `user locked from ${timeInWords(lockedFrom)}`,
  ];
  const who = [user, userName, privilege ?? undefined];
  const how = [privilegeName, viaInWords(item), effectInWords(item, time), terms.filter(Boolean).join("; ")];
  return [
    [...who, ...how.map((text) => text || undefined), undefined, first],
    ...further.map((line) => [...who, "(continued)", undefined, undefined, undefined, undefined, line]),
  ];
}

async function sheetsOf({ party, revision, time, policy, items }: Review): Promise<SheetToWrite[]> {
  const rows: Row[] = [];
  const pacer = new Pacer();
  for (const item of items) {
    rows.push(...rowsOf(item, time));
    if (pacer.due(true)) await pacer.pause();
  }
  const title = `Access review of ${party}`;
  const blank = "_".repeat(40);
  const header = ["User", "Name", "Privilege", "What it allows", "Held through", "In effect", "Terms"];
  return [
    {
      name: "Access",
      title: [[title], [`As of ${timeInWords(time)}. Mark each privilege, and then sign on the sheet "Sign-off".`]],
      header: [...header, "Keep or remove", "Reaches"],
      rows,
      widths: [...header.map(() => undefined), undefined, 100],
    },
    {
      name: "Sign-off",
      header: [title, ""],
      rows: [
        ["Party", party],
        ["Time", time],
        ["Revision", revision],
        ["Policy", policy],
        ["Users", String(new Set(items.map(({ user }) => user)).size)],
        ["Privileges held", String(items.filter(({ privilege }) => privilege !== null).length)],
        [],
        ...LEFT_OUT_OF_REVIEW.map((text, index) => [index === 0 ? "Left out" : undefined, text]),
        [undefined, 'Objects that the person who made this file may not see. "Reaches" says where.'],
        [],
        [
          'I have reviewed the access on the sheet "Access". It is still needed, except where I have marked it for removal.',
        ],
        ...["Reviewed by", "Position", "Date", "Signature"].flatMap((label) => [[], [label, blank]]),
      ],
      widths: [30, 90],
    },
  ];
}

/** The library writes a workbook in one go, so it gets a thread of its own. */
async function workbookOf(review: Review): Promise<Buffer> {
  const worker = new Worker(packageFile("dist/src/admin/reviewing/review-worker.js"), {
    workerData: await sheetsOf(review),
    resourceLimits: { maxOldGenerationSizeMb: WORKER_HEAP_MIB },
    execArgv: [],
  });
  try {
    return Buffer.from((await once(worker, "message"))[0]);
  } catch (cause) {
    throw new PartyscopeError("over_budget", `The workbook could not be written: ${messageOf(cause)}`, { cause });
  } finally {
    await worker.terminate();
  }
}

/** A review as a file that states its party, revision, time and policy, and what it leaves out. */
export function reviewFile(review: Review, format: ReviewFormat): Promise<Buffer> {
  return format === "csv" ? csvOf(review) : workbookOf(review);
}
