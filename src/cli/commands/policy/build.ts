import type { Command } from "commander";
import { PartyscopeError } from "../../../errors.js";
import { note, print, printJson } from "../../output/terminal.js";
import { writeOutput } from "../../output/write-files.js";

const HELP = `
Needs opa, from OPA_BIN or the PATH. Without a folder, the bundle is the built-in policy.

Examples:
  partyscope policy build policy/ -o policy.tar.gz
  partyscope policy build policy/ -o policy.tar.gz --signing-key private.pem`;

interface BuildFlags {
  output: string;
  signingKey?: string;
  signingScope?: string;
  standalone?: boolean;
  json?: boolean;
}

async function build(folder: string | undefined, flags: BuildFlags): Promise<void> {
  const { output, signingKey, signingScope, standalone, json } = flags;
  if (signingScope !== undefined && signingKey === undefined) {
    throw new PartyscopeError("bad_usage", "--signing-scope needs --signing-key");
  }
  const [{ Opa }, { withoutTests }, { buildProject, openProject }, { sourceIn }, { probe }] = await Promise.all([
    import("../../../engine/compiler/opa.js"),
    import("../../../engine/compiler/files.js"),
    import("../../../engine/compiler/project.js"),
    import("../../../engine/bundle/admit.js"),
    import("../../../engine/bundle/probe.js"),
  ]);
  const project = await openProject(folder, standalone);
  if (folder !== undefined && Object.keys(withoutTests(project.own)).length === 0) {
    throw new PartyscopeError("bad_usage", `${folder} holds no Rego to build. For the built-in policy, give no folder`);
  }
  const { bundle, warnings } = await buildProject(await Opa.find(), project, { signingKey, signingScope });
  const { policy, finding } = await probe(await sourceIn(bundle));
  if (finding?.kind === "unfit") throw new PartyscopeError("invalid_policy", `The policy is refused: ${finding.cause}`);
  await writeOutput(output, bundle);
  const warning = finding && `Every sidecar will reject this bundle: ${finding.cause}`;
  warnings.push(...policy.warnings, ...(warning ? [warning] : []));
  for (const each of warnings) note(`partyscope: ${each}`);
  const signed = signingKey !== undefined;
  if (json) printJson({ path: output, digest: policy.digest, signed, warning, warnings });
  else print(`Wrote ${output}, ${signed ? "signed" : "unsigned"}: ${policy.digest}`);
}

export function addBuildCommand(policy: Command): void {
  policy
    .command("build")
    .description("compile the built-in policy, with your restrictions, to an OPA WASM bundle")
    .argument("[folder]", "your Rego, and any data.json or data.yaml")
    .requiredOption("-o, --output <bundle>", "the file to write")
    .option("--signing-key <file>", "sign with this private key (RSA or ECDSA, in PEM) or shared secret")
    .option("--signing-scope <text>", "state this scope in the signature, for --verification-scope")
    .option("--standalone", "the folder holds the whole policy, as from `policy eject`")
    .option("--json", "print the result as JSON")
    .addHelpText("after", HELP)
    .action(build);
}
