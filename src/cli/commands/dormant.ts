import type { Command } from "commander";
import type { SourceState } from "../../../data-sync/source.js";
import type { Dormant } from "../../admin/rules/dormancy.js";
import { PartyscopeError } from "../../errors.js";
import { describeRecord } from "../../model/records.js";
import { didYouMean } from "../../problems.js";
import { addSourceOptions, type SourceFlags, withSource } from "../options/source-options.js";
import { note, print, printJson } from "../output/terminal.js";
import { counted } from "../text/words.js";

interface DormantFlags extends SourceFlags {
  party?: string;
  json?: boolean;
}

const HELP = `
A dormant grant has outlived the grant that it rested on, and would wake up with it.
The change {"op": "cascade", "party": ID} deletes a party's dormant grants.

Examples:
  partyscope dormant --data access.yaml
  partyscope dormant --store ./store --party BANK1 --json`;

async function listDormant(flags: DormantFlags): Promise<void> {
  const { model, revision } = await withSource(flags, (source) => source.state as SourceState);
  const { DORMANCY, dormantGrants } = await import("../../admin/rules/dormancy.js");
  const { Judge } = await import("../../admin/rules/judge.js");
  const { party } = flags;
  if (party !== undefined && !model.parties.find(party)) {
    const hint = didYouMean(party, model.parties.distinct());
    throw new PartyscopeError("bad_usage", `There is no party ${JSON.stringify(party)}${hint}`);
  }
  const parties = party === undefined ? model.parties.distinct() : [party];
  const items: Dormant[] = [];
  for await (const found of dormantGrants(await Judge.load(), model, parties, Date.now())) {
    if (!flags.json) {
      if (found.party !== items.at(-1)?.party) print(found.party);
      print(`  ${describeRecord(found.kind, found.record)}: ${DORMANCY[found.reason]}`);
    }
    items.push(found);
  }
  if (flags.json) printJson({ revision, items });
  else if (items.length === 0) print("No grant is dormant.");
  else note(`${counted(items.length, "dormant grant")}.`);
}

export function addDormantCommand(program: Command): void {
  addSourceOptions(program.command("dormant"))
    .description("list the grants that have outlived what they rested on")
    .option("--party <id>", "only this party's")
    .option("--json", "print the list as JSON")
    .addHelpText("after", HELP)
    .action(listDormant);
}
