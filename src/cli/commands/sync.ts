import { type Command, Option } from "commander";
import { parseCount } from "../options/arguments.js";
import { addStoreOptions, dateOrderOption, timeZoneOption } from "../options/source-options.js";
import type { SyncFlags } from "../runners/run-sync.js";

const HELP = `
A file that is the whole model is not synced over anyone else's changes without --force: it must not silently undo a
reduction. A partial sync (--only or --feed) shares the store with administrators, and holds back whatever would lift a
denial, a lock or four eyes. A feed's connection string comes from PARTYSCOPE_FEED_URL or PARTYSCOPE_FEED_URL_FILE.

Examples:
  partyscope sync access.yaml --store redis://localhost:6379 --dry-run
  partyscope sync tables/ --store ./store --only parties,users,objects
  partyscope sync --feed feed.yaml --store redis://localhost:6379 --watch`;

export function addSyncCommand(program: Command): void {
  const command = program
    .command("sync")
    .description("make a store's model equal to a file's or a database's, by committing only the difference")
    .argument("[path]", "a JSON, YAML or .xlsx file, or a folder of CSV files");
  addStoreOptions(command)
    .option("--only <lists>", "the source owns only these lists, such as parties,users,objects")
    .addOption(
      new Option("--feed <file>", "read the lists from PostgreSQL, by the queries in this file").conflicts("only"),
    )
    .option(
      "--max-removals <count|percent>",
      "refuse a sync that removes more of any list (partial: 10, or 10% if more)",
    )
    .option("--dry-run", "commit nothing; show the changes, and who would gain or lose access")
    .addOption(new Option("--watch", "sync every later edit or round too").conflicts("dryRun"))
    .option("--force", "sync even though that undoes changes made by others, or lifts a control")
    .option("--comment <text>", "kept in the history")
    .option("--limit <count>", "how many changes, gains and losses to list", parseCount, 1000)
    .addOption(dateOrderOption())
    .addOption(timeZoneOption())
    .option("--json", "print the result as JSON; with --watch, one line each")
    .addHelpText("after", HELP)
    .action(async (path: string | undefined, flags: SyncFlags) =>
      (await import("../runners/run-sync.js")).runSync(path, flags),
    );
}
