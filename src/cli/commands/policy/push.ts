import { readFile } from "node:fs/promises";
import { type Command, Option } from "commander";
import { commandActor } from "../../../../data-sync/actor.js";
import type { Planner } from "../../../../data-sync/replica/replica.js";
import { hasCode, PartyscopeError } from "../../../errors.js";
import { cannotRead } from "../../../file-errors.js";
import { addStoreOptions, commandLogger, type StoreFlags } from "../../options/source-options.js";
import { print, printJson } from "../../output/terminal.js";

const PUSH_HELP = `
The bundle must pass the same gate as in a sidecar. Each sidecar then checks it again, with its own key, and swaps it
in between two requests. /health/ready shows the digest in force.

Example:
  partyscope policy push policy.tar.gz --store redis://localhost --verification-key public.pem`;

interface Flags extends StoreFlags {
  comment?: string;
  json?: boolean;
}

async function commit({ store, namespace, json }: Flags, planner: Planner): Promise<void> {
  const { openReplica } = await import("../../../../data-sync/open.js");
  const replica = await openReplica(store, {
    namespace,
    writable: true,
    ledgerOnly: true,
    logger: commandLogger,
  }).catch((error) => {
    if (!hasCode(error, "store_locked")) throw error;
    const advice = "Stop its sidecar first. To change the policy of a running one, start it with --policy FILE";
    throw new PartyscopeError(error.code, `The store ${store} is a folder, and has a writer already. ${advice}`);
  });
  try {
    const { state, entry } = await replica.commit(planner);
    // Not the head, where there was nothing to do: only the token of the push itself promises its policy.
    const revision = state.policyRevision;
    const policy = state.policy?.digest ?? null;
    if (json) printJson({ revision, policy, changed: entry !== undefined });
    else
      print(
        `The store's policy is ${entry ? "now" : "already"} ${policy ?? "the built-in one"} (revision ${revision}).`,
      );
  } finally {
    await replica.close();
  }
}

async function push(
  path: string,
  flags: Flags & { verificationKey?: string; verificationScope?: string },
): Promise<void> {
  const { policyGate } = await import("../../../engine/bundle/gate.js");
  const bundle = await readFile(path).catch((error) => Promise.reject(cannotRead(path, error)));
  const { digest } = await policyGate(flags)(bundle);
  // Pushed twice, a bundle would need two rollbacks.
  await commit(flags, ({ policy }) =>
    policy?.digest === digest ? undefined : { kind: "policy", bundle, author: commandActor(), comment: flags.comment },
  );
}

function addCommitOptions(command: Command): Command {
  return addStoreOptions(command)
    .option("--comment <text>", "why, for the history")
    .option("--json", "print the result as JSON");
}

export function addPushCommand(policy: Command): void {
  const key = new Option("--verification-key <file>", "refuse a bundle that this key does not verify");
  const scope = new Option("--verification-scope <text>", "the scope that its signature must state (default: none)");
  addCommitOptions(policy.command("push"))
    .description("make a bundle the policy of every sidecar on a store")
    .argument("<bundle>", "from `policy build`")
    .addOption(key.env("PARTYSCOPE_VERIFICATION_KEY"))
    .addOption(scope.env("PARTYSCOPE_VERIFICATION_SCOPE"))
    .addHelpText("after", PUSH_HELP)
    .action(push);
}

export function addRollbackCommand(policy: Command): void {
  addCommitOptions(policy.command("rollback"))
    .description("return a store to the policy before the last push, which may be the built-in one")
    .action((flags: Flags) =>
      commit(flags, () => ({ kind: "rollback", author: commandActor(), comment: flags.comment })),
    );
}
