import { type Command, Option } from "commander";
import { parseCount } from "../options/arguments.js";
import { addStoreOptions, dateOrderOption } from "../options/source-options.js";
import type { SyncFlags } from "../runners/run-sync.js";

const HELP = `
If anyone else has changed the store's model since it was last synced or seeded, nothing is synced without --force:
a file must not silently undo a reduction.

Examples:
  partyscope sync access.yaml --store redis://localhost:6379 --dry-run
  partyscope sync access.yaml --store ./store --comment "Onboard BANK3"
  partyscope sync tables/ --store redis://localhost:6379 --watch`;

export function addSyncCommand(program: Command): void {
  const command = program
    .command("sync")
    .description("make a store's model equal to a file's, by committing only the difference")
    .argument("<path>", "a JSON, YAML or .xlsx file, or a folder of CSV files");
  addStoreOptions(command)
    .option("--dry-run", "commit nothing; show the changes, and who would gain or lose access")
    .addOption(new Option("--watch", "sync every later edit too, and refill an emptied Redis").conflicts("dryRun"))
    .option("--force", "sync even though that undoes changes made by others")
    .option("--comment <text>", "kept in the history")
    .option("--limit <count>", "how many changes, gains and losses to list", parseCount, 1000)
    .addOption(dateOrderOption())
    .option("--json", "print the result as JSON; with --watch, one line each")
    .addHelpText("after", HELP)
    .action(async (path: string, flags: SyncFlags) => (await import("../runners/run-sync.js")).runSync(path, flags));
}
