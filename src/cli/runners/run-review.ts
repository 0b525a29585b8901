import { extname } from "node:path";
import { Administration } from "../../admin/administration.js";
import { wholeReview } from "../../admin/reviewing/review.js";
import { type ReviewFormat, reviewFile } from "../../admin/reviewing/review-files.js";
import type { Review } from "../../admin/reviewing/review-schemas.js";
import { REVIEW_LEAVES_OUT } from "../../admin/reviewing/review-words.js";
import { Judge } from "../../admin/rules/judge.js";
import { badUsage } from "../../errors.js";
import { didYouMean } from "../../problems.js";
import { type SourceFlags, withAuthorizer } from "../options/source-options.js";
import { note, print } from "../output/terminal.js";
import { writeOutput } from "../output/write-files.js";
import { reviewText } from "../text/review-text.js";
import { counted } from "../text/words.js";

type Format = ReviewFormat | "json" | "text";

export interface ReviewFlags extends SourceFlags {
  party: string;
  policy?: string;
  format?: Format;
  output?: string;
}

const FORMAT_BY_EXTENSION: Record<string, Format> = { ".json": "json", ".csv": "csv", ".xlsx": "xlsx", ".txt": "text" };

function formatOf({ format, output = "" }: ReviewFlags): Format {
  const implied = FORMAT_BY_EXTENSION[extname(output).toLowerCase()];
  if (format && implied && format !== implied) throw badUsage(`--format ${format} does not go with -o ${output}`);
  return format ?? implied ?? "text";
}

function contentOf(review: Review, format: Format): string | Promise<Buffer> {
  if (format === "text") return `${reviewText(review)}\n`;
  if (format !== "json") return reviewFile(review, format);
  const { items, ...about } = review;
  return `${JSON.stringify({ ...about, leavesOut: REVIEW_LEAVES_OUT, items }, null, 2)}\n`;
}

export async function runReview(flags: ReviewFlags): Promise<void> {
  const { party, output = "-" } = flags;
  const format = formatOf(flags);
  if (format === "xlsx" && output === "-" && process.stdout.isTTY) throw badUsage("--format xlsx needs -o FILE");
  const review = await withAuthorizer(flags, async (authorizer) => {
    const reading = new Administration(authorizer, await Judge.load()).read({ type: "operator" });
    const { parties } = reading.model;
    if (parties.has(party)) return wholeReview(reading, party);
    throw badUsage(`There is no party ${JSON.stringify(party)}${didYouMean(party, parties.distinct())}`);
  });
  if (output !== "-") {
    await writeOutput(output, await contentOf(review, format));
    note(`Wrote ${output}: ${counted(new Set(review.items.map(({ user }) => user)).size, "user")} of ${party}.`);
  } else if (format === "text") print(reviewText(review));
  else process.stdout.write(await contentOf(review, format));
}
