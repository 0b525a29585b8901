import { once } from "node:events";
import { statSync } from "node:fs";
import { extname } from "node:path";
import { type Command, Option } from "commander";
import type { Format } from "../../../data-sync/files/write-model.js";
import type { SourceState } from "../../../data-sync/source.js";
import { badUsage } from "../../errors.js";
import { addSourceOptions, type SourceFlags, withSource } from "../options/source-options.js";
import { note, printJson } from "../output/terminal.js";
import { countsInWords, recordCounts } from "../text/record-counts.js";

interface ExportFlags extends SourceFlags {
  format?: Format;
  output?: string;
  json?: boolean;
}

const HELP = `
Records come in the order of their keys, so two exports of one model are the same. Every format can be read back.

Examples:
  partyscope export --store ./store > access.json
  partyscope export --data access.yaml -o access.xlsx
  partyscope export --store redis://localhost --format csv -o tables
  partyscope export --store ./store --as-of 2027-03-01 --format yaml`;

const FORMAT_BY_EXTENSION: Record<string, Format> = {
  ".json": "json",
  ".yaml": "yaml",
  ".yml": "yaml",
  ".xlsx": "xlsx",
};

function formatOfFile(output: string, asked: Format | undefined): Format {
  const extension = extname(output).toLowerCase();
  if (extension === ".csv") throw badUsage("CSV is a folder with a file for each table: give --format csv -o FOLDER");
  const isFolder = /[/\\]$/.test(output) || statSync(output, { throwIfNoEntry: false })?.isDirectory();
  const implied = isFolder ? "csv" : FORMAT_BY_EXTENSION[extension];
  if (asked && implied && asked !== implied) throw badUsage(`--format ${asked} does not go with -o ${output}`);
  return asked ?? implied ?? "json";
}

async function exportToFile(flags: ExportFlags, path: string): Promise<void> {
  const format = formatOfFile(path, flags.format);
  const { model, revision } = await withSource(flags, (source) => source.state as SourceState);
  const { writeModelFile } = await import("../../../data-sync/files/write-model.js");
  await writeModelFile(model, path, format);
  if (flags.json) printJson({ path, format, revision, counts: recordCounts(model) });
  else note(`Wrote ${path}: ${countsInWords(model)}.`);
}

async function exportToStdout(flags: ExportFlags): Promise<void> {
  const { format = "json" } = flags;
  if (format === "csv") throw badUsage("--format csv writes a file for each table, so it needs -o FOLDER");
  if (format === "xlsx" && process.stdout.isTTY) throw badUsage("--format xlsx needs -o FILE");
  if (flags.json && format !== "json") throw badUsage(`--json with --format ${format} needs -o FILE`);
  const { model } = await withSource(flags, (source) => source.state as SourceState);
  const { modelChunks } = await import("../../../data-sync/files/write-model.js");
  for (const chunk of await modelChunks(model, format)) {
    if (!process.stdout.write(chunk)) await once(process.stdout, "drain");
  }
}

export function addExportCommand(program: Command): void {
  const formats = new Option("--format <format>", "by default what the name after -o suggests, or else json");
  addSourceOptions(program.command("export"), { asOf: true })
    .description("write the model as JSON, YAML, CSV files or a workbook")
    .addOption(formats.choices(["json", "yaml", "csv", "xlsx"]))
    .option("-o, --output <path>", "a file, or a folder for csv, in place of standard output")
    .option("--json", "with -o, say as JSON what was written")
    .addHelpText("after", HELP)
    .action((flags: ExportFlags) =>
      flags.output === undefined || flags.output === "-" ? exportToStdout(flags) : exportToFile(flags, flags.output),
    );
}
