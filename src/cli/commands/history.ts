import { type Command, InvalidArgumentError, Option } from "commander";
import { parseTime } from "../../model/time.js";
import { parseCount, parseEntity } from "../options/arguments.js";
import { addStoreOptions } from "../options/source-options.js";
import type { HistoryFlags } from "../runners/run-history.js";

const HELP = `
Entries come newest first. Their revisions and times are what --as-of takes, on check, explain, scope, who and export.
With --verify the exit status is 1 if the history was edited or shortened.

Examples:
  partyscope history --store ./store --limit 20
  partyscope history --store ./store --object securities_account:BANK1-PLEDGE
  partyscope history --store redis://localhost:6379 --verify`;

function parseMoment(text: string): number {
  const timeMs = parseTime(text);
  if (timeMs === undefined)
    throw new InvalidArgumentError("Give a time such as 2027-03-03 or 2027-03-03T14:30:00+01:00.");
  return timeMs;
}

export function addHistoryCommand(program: Command): void {
  const command = program.command("history").description("list who changed what in a store, or verify its history");
  const verify = new Option("--verify", "replay the whole history, and check its hash chain and its snapshot");
  addStoreOptions(command)
    .option("--party <id>", "only changes to this party's records, or by its administrators")
    .option("--user <id>", "only changes to this user, or written or approved by this user")
    .option("--object <type:id>", "only changes that name this object", parseEntity)
    .option("--since <time>", "only entries from this time on, such as 2027-03-03 (00:00 UTC)", parseMoment)
    .option("--until <time>", "only entries before this time", parseMoment)
    .option("--limit <count>", "how many entries to list (default: all)", parseCount)
    .option("--max-changes <count>", "how many changes of one entry to list", parseCount, 1000)
    .addOption(verify.conflicts(["party", "user", "object", "since", "until", "limit", "maxChanges"]))
    .addOption(
      new Option("--contains <revision>", "verify, and require a revision that you noted earlier").implies({
        verify: true,
      }),
    )
    .option("--json", "print the result as JSON")
    .addHelpText("after", HELP)
    .action(async (flags: HistoryFlags) => (await import("../runners/run-history.js")).runHistory(flags));
}
