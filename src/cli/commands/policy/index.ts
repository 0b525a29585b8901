import type { Command } from "commander";
import { addBuildCommand } from "./build.js";
import { addEjectCommand } from "./eject.js";
import { addPushCommand, addRollbackCommand } from "./push.js";
import { addTestCommand } from "./test.js";

export function addPolicyCommands(program: Command): void {
  const policy = program.command("policy").description("test, build, push and roll back Rego");
  for (const add of [addTestCommand, addBuildCommand, addPushCommand, addRollbackCommand, addEjectCommand]) add(policy);
}
