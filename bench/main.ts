import { Argument, program } from "commander";
import { parseCount } from "../src/cli/options/arguments.js";
import { messageOf } from "../src/errors.js";
import type { Findings } from "./report/findings.js";
import { publish } from "./report/results.js";
import { figureTable, verdictTable } from "./report/tables.js";
import { measureBatches } from "./sections/batch.js";
import { measureClient } from "./sections/client.js";
import { measureDeployed } from "./sections/deployed.js";
import { measureFeed } from "./sections/feed.js";
import { measureForwardAuth } from "./sections/forward-auth.js";
import { measureHttp } from "./sections/http.js";
import { measureLibrary } from "./sections/library.js";
import { measureListing } from "./sections/listing.js";
import { measureMemory } from "./sections/memory.js";
import { measureReductions } from "./sections/reductions.js";
import { measureScale } from "./sections/scale.js";
import { measureSoak } from "./sections/soak.js";
import { measureUpkeep } from "./sections/upkeep.js";
import { stopChildren } from "./support/children.js";
import { FULL, progress, QUICK, type Settings } from "./support/run.js";

const SECTIONS = {
  deployed: measureDeployed,
  "forward-auth": measureForwardAuth,
  client: measureClient,
  library: measureLibrary,
  http: measureHttp,
  batch: measureBatches,
  reductions: measureReductions,
  feed: measureFeed,
  listing: measureListing,
  scale: measureScale,
  memory: measureMemory,
  upkeep: measureUpkeep,
  soak: measureSoak,
} satisfies Record<string, (settings: Settings) => Promise<Findings>>;

type Section = keyof typeof SECTIONS;
const ALL = Object.keys(SECTIONS) as Section[];

interface Flags {
  quick?: boolean;
  dryRun?: boolean;
  soakSeconds?: number;
}

async function run(sections: Section[], { quick, dryRun, ...lengths }: Flags): Promise<void> {
  if (process.platform !== "linux") program.error("The benchmark needs Linux, for taskset and /proc", { exitCode: 2 });
  const failed: Section[] = [];
  for (const name of sections.length > 0 ? sections : ALL) {
    progress(`SECTION ${name}`);
    try {
      const findings = await SECTIONS[name]({ ...(quick ? QUICK : FULL), ...lengths });
      console.log(`\n${verdictTable(findings.verdicts)}\n\n${figureTable(findings.figures)}\n`);
      if (!quick && !dryRun) publish(name, findings, ALL);
    } catch (error) {
      failed.push(name);
      progress(`${name} failed: ${messageOf(error)}`);
    }
    await stopChildren();
  }
  progress(failed.length > 0 ? `failed, so not published: ${failed.join(", ")}` : "done");
  // A failed section can leave a client that is still trying to reconnect.
  process.exit(failed.length > 0 ? 2 : 0);
}

await program
  .name("bench")
  .description("Measures partyscope beside its peers, and writes the results into docs/performance.md")
  .addArgument(new Argument("[sections...]", "all of them by default").choices(ALL))
  .option("--quick", "small models and one short round, to see that it works; writes nothing")
  .option("--dry-run", "print the results, and write nothing")
  .option("--soak-seconds <count>", `how long the soak lasts (default: ${FULL.soakSeconds})`, parseCount)
  .action(run)
  .parseAsync();
