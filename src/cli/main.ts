#!/usr/bin/env node
import { CommanderError } from "commander";
import { EXIT, reportFailure } from "./output/terminal.js";
import { program } from "./program.js";

// A closed pipe, as in `partyscope export | head`, is not a fault.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") reportFailure(error);
  process.exit();
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? EXIT.success : EXIT.fault;
  else reportFailure(error);
}
