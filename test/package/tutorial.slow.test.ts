import { execFileSync, spawnSync } from "node:child_process";
import { dirname, join } from "node:path";
import { test } from "vitest";
import { packageFile } from "../../src/package-files.js";
import { blocksOf, expectOutputOf } from "../support/pages.js";
import { startPostgres } from "../support/postgres.js";
import { freePort, tempDir } from "../support/processes.js";
import { startRedis } from "../support/redis.js";

const heredoc = (text) => `<<'END'\n${text}END\n`;

/** A reader types more slowly than a change travels. So a block that only asks is repeated until it is answered so. */
const patiently = (commands, expected) => `expected=$(cat ${heredoc(expected)})
for attempt in $(seq 300); do answer=$(${commands}); [ "$answer" = "$expected" ] && break; sleep 0.1; done
echo "$answer"\n`;

function stepOf({ lead, language, text }, index, blocks) {
  if (language === "text") return "";
  if (language === "sh") return text.startsWith("get ") ? patiently(text, blocks[index + 1].text) : text;
  const [, verb, file] = lead.replaceAll("\n", " ").match(/(Save this as|Add this to the end of) `(.*?)`:\s*$/);
  return `cat ${verb.startsWith("Save") ? ">" : ">>"} ${file} ${heredoc(text)}`;
}

test("the tutorial prints what it says, in an empty folder and from the packed tarball", {
  timeout: 400_000,
}, async () => {
  const [postgres, redis, packed] = [await startPostgres(), await startRedis(), tempDir()];
  const name = execFileSync("npm", ["pack", "--silent", "--pack-destination", packed], { cwd: packageFile() });
  const env = {
    ...process.env,
    PATH: `${process.env.PATH}:${dirname(postgres.psql)}`,
    TARBALL: join(packed, String(name).trim().split("\n").at(-1)),
    DATABASE_URL: postgres.url,
    REDIS_URL: redis.url,
  };
  // The first block only sets those three.
  const steps = blocksOf("tutorial.md").slice(1).map(stepOf).join("");
  const script = `trap 'kill $app $sidecar $feed 2> /dev/null' EXIT\n${steps}`
    .replaceAll("3000", String(await freePort()))
    .replaceAll("8181", String(await freePort()));
  const run = spawnSync("bash", ["-c", script], {
    cwd: tempDir(),
    env,
    timeout: 360_000,
    stdio: ["ignore", "pipe", "inherit"],
  });
  expectOutputOf("tutorial.md", String(run.stdout));
});
