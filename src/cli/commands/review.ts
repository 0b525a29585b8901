import { type Command, Option } from "commander";
import { addSourceOptions, policyOption } from "../options/source-options.js";
import type { ReviewFlags } from "../runners/run-review.js";

const HELP = `
There is a line for each user of the party and each privilege that the user holds: how it is held, whether it is in
effect, and the objects that it reaches. The workbook has a column for the reviewer's decisions, and a sheet to sign.

Examples:
  partyscope review --party BANK1 --data access.yaml
  partyscope review --party BANK1 --store ./store -o bank1.xlsx
  partyscope review --party BANK1 --store ./store --as-of 2027-03-31 --format csv`;

export function addReviewCommand(program: Command): void {
  const formats = new Option("--format <format>", "by default what the name after -o suggests, or else text");
  addSourceOptions(program.command("review"), { asOf: true })
    .description("list what each user of a party holds and reaches, for an access review")
    .requiredOption("--party <id>", "the party whose users are reviewed")
    .addOption(policyOption("the policy to ask, in place of the store's or the built-in one"))
    .addOption(formats.choices(["text", "json", "csv", "xlsx"]))
    .addOption(new Option("--json", "the same as --format json").implies({ format: "json" }))
    .option("-o, --output <path>", "a file, in place of standard output")
    .addHelpText("after", HELP)
    .action(async (flags: ReviewFlags) => (await import("../runners/run-review.js")).runReview(flags));
}
