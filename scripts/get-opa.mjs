// Prints the path of an `opa`, getting one first if there is none. With --current, of the version that builds the
// committed modules, which needs Go. Run `npm run build` first.
import { spawnSync } from "node:child_process";
import { copyFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { CURRENT_OPA, HOW_TO_INSTALL, locateOpa, NPM_OPA } from "../dist/src/engine/compiler/opa.js";
import { packageFile } from "../dist/src/package-files.js";

const tools = packageFile(".tools");

const versionText = (program) => spawnSync(program, ["version"], { encoding: "utf8" }).stdout ?? "";
const isInstalled = (program) => !spawnSync(program, ["help"], { stdio: "ignore" }).error;

function install(program, args, env = {}) {
  if (!isInstalled(program)) return;
  console.error(`Getting opa, the Rego compiler: ${program} ${args.join(" ")}`);
  spawnSync(program, args, { stdio: ["ignore", 2, 2], env: { ...process.env, ...env } });
}

function fromNpm() {
  if (process.platform !== "linux" || process.arch !== "x64") return;
  const flags = ["--no-save", "--no-package-lock", "--ignore-scripts", "--no-audit", "--no-fund"];
  install("npm", ["install", "--prefix", tools, ...flags, `${NPM_OPA.name}@${NPM_OPA.version}`]);
}

const fromHomebrew = () => install("brew", ["install", "opa"]);
function fromCondaForge() {
  const prefix = join(tools, "conda");
  for (const manager of ["micromamba", "mamba", "conda"]) {
    install(manager, [
      "create",
      "--yes",
      "--quiet",
      "--prefix",
      prefix,
      "--override-channels",
      "--channel",
      "conda-forge",
      "opa",
    ]);
    if (existsSync(join(prefix, "bin", "opa"))) return copyFileSync(join(prefix, "bin", "opa"), join(tools, "opa"));
  }
}

const fromGo = () => install("go", ["install", `github.com/open-policy-agent/opa@v${CURRENT_OPA}`], { GOBIN: tools });

function locateCurrent() {
  return [locateOpa(), join(tools, "opa")].find(
    (path) => path && versionText(path).includes(`Version: ${CURRENT_OPA}\n`),
  );
}

function firstOf(locate, installers) {
  let path = locate();
  for (const installer of installers) {
    if (path) break;
    installer();
    path = locate();
  }
  return path;
}

function obtain(locate, installers, advice) {
  const path = firstOf(locate, installers);
  if (!path) throw new Error(advice);
  return path;
}

/** The third party's npm build is the last resort, even where an earlier run has left it. */
function obtainAny() {
  const locateOfficial = () => [locateOpa()].find((path) => !path?.includes(NPM_OPA.name) || process.env.OPA_BIN);
  return (
    firstOf(locateOfficial, [fromHomebrew, fromCondaForge, fromGo]) ??
    obtain(locateOpa, [fromNpm], `No opa was found. ${HOW_TO_INSTALL}`)
  );
}

try {
  console.log(
    process.argv.includes("--current")
      ? obtain(locateCurrent, [fromGo], `This needs OPA ${CURRENT_OPA}. Install Go, or name that opa in OPA_BIN.`)
      : obtainAny(),
  );
} catch (error) {
  console.error(error.message);
  process.exitCode = 2;
}
