import type { Command } from "commander";
import type { Copied } from "../../../data-sync/history/copy.js";
import { commandLogger } from "../options/source-options.js";
import { Progress } from "../output/progress.js";
import { describeFailure, print } from "../output/terminal.js";

interface Flags {
  from: string;
  to: string;
  fromNamespace?: string;
  toNamespace?: string;
  watch?: boolean;
  json?: boolean;
}

const HELP = `
The target must be empty, or hold a beginning of the source's history. It gains the rest in one step.

Examples:
  partyscope copy --from redis://localhost:6379 --to ./backup --watch   a continuous backup
  partyscope copy --from ./backup --to redis://localhost:6379           a restore`;

async function copy(flags: Flags): Promise<void> {
  const { openStore } = await import("../../../data-sync/open.js");
  const { copyHistory, keepCopying } = await import("../../../data-sync/history/copy.js");
  const open = (side: "from" | "to", writable: boolean): ReturnType<typeof openStore> =>
    openStore(flags[side], { namespace: flags[`${side}Namespace`], writable, logger: commandLogger });
  const progress = new Progress();
  const report =
    (putBack: boolean) =>
    ({ entries, revision }: Copied): void => {
      const count = `${entries.toLocaleString("en")} ${entries === 1 ? "entry" : "entries"}`;
      const text = putBack
        ? `Put ${count} back into the source.`
        : entries > 0
          ? `Copied ${count}.`
          : "The target is level already.";
      progress.stop();
      print(flags.json ? JSON.stringify({ entries, revision, putBack }) : `${text} Revision ${revision}.`);
    };
  const source = await open("from", false);
  try {
    const target = await open("to", true);
    const stopping = new AbortController();
    const stop = (): void => stopping.abort();
    if (flags.watch) process.once("SIGINT", stop).once("SIGTERM", stop);
    const onError = (error: unknown): void => {
      progress.stop();
      describeFailure(error);
    };
    const watching = {
      signal: stopping.signal,
      openSourceToWrite: () => open("from", true),
      onCopied: report(false),
      onPutBack: report(true),
      onError,
    };
    await (flags.watch
      ? keepCopying(source, target, { ...watching, onProgress: progress.set })
      : copyHistory(source, target, { onProgress: progress.set }).then(report(false))
    ).finally(() => target.close());
  } finally {
    progress.stop();
    await source.close();
  }
}

export function addCopyCommand(program: Command): void {
  program
    .command("copy")
    .description("copy a history from one store to another: to back it up, restore it or move it")
    .requiredOption("--from <folder|url>", "the store to read")
    .requiredOption("--to <folder|url>", "the store to write")
    .option("--from-namespace <name>", "the source's namespace, in a Redis")
    .option("--to-namespace <name>", "the target's namespace, in a Redis")
    .option("--watch", "keep the target level, and put back what the source loses")
    .option("--json", "print each result as a line of JSON")
    .addHelpText("after", HELP)
    .action(copy);
}
