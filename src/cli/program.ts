import { Command } from "commander";
import { withoutPasswords } from "../errors.js";
import { packageVersion } from "../package-files.js";
import { addBundleCommand } from "./commands/bundle.js";
import { addCheckCommand } from "./commands/check.js";
import { addCopyCommand } from "./commands/copy.js";
import { addDormantCommand } from "./commands/dormant.js";
import { addExplainCommand } from "./commands/explain.js";
import { addExportCommand } from "./commands/export.js";
import { addFilterCommand } from "./commands/filter.js";
import { addHistoryCommand } from "./commands/history.js";
import { addInitCommand } from "./commands/init.js";
import { addPolicyCommands } from "./commands/policy/index.js";
import { addReviewCommand } from "./commands/review.js";
import { addScopeCommand } from "./commands/scope.js";
import { addServeCommand } from "./commands/serve.js";
import { addSyncCommand } from "./commands/sync.js";
import { addValidateCommand } from "./commands/validate.js";
import { addWhoCommand } from "./commands/who.js";
import { warnOfRepeatedFlags } from "./options/repeated-flags.js";

export const program = new Command("partyscope")
  .description("Authorization in which a user's data scope is always a subset of the party's")
  .version(packageVersion())
  .configureOutput({ outputError: (text, write) => write(withoutPasswords(text)) })
  .showHelpAfterError("(add --help for usage)")
  .addHelpText(
    "after",
    "\nExit status: 0 success or allowed, 1 denied or a failed test, 2 bad usage, bad input or a fault.",
  )
  .exitOverride();

addInitCommand(program);
addServeCommand(program);
addCheckCommand(program);
addExplainCommand(program);
addScopeCommand(program);
addFilterCommand(program);
addWhoCommand(program);
addReviewCommand(program);
addValidateCommand(program);
addExportCommand(program);
addDormantCommand(program);
addSyncCommand(program);
addCopyCommand(program);
addHistoryCommand(program);
addPolicyCommands(program);
addBundleCommand(program);
warnOfRepeatedFlags(program);
