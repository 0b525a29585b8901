import type { Command } from "commander";
import { note } from "../output/terminal.js";

export const REPEATED = "is given more than once, and only its last value counts";

/** Call it before parsing. Afterwards, its result lists each flag that takes one value and came again. */
export function repeatedFlags(command: Command): () => string[] {
  const counted = command.options.filter(({ required }) => required).map((option) => ({ option, count: 0 }));
  for (const flag of counted) command.on(`option:${flag.option.name()}`, () => flag.count++);
  return () => counted.filter(({ count }) => count > 1).map(({ option }) => `--${option.name()}`);
}

/** For every command below `parent` but `serve`, which warns in its own log. */
export function warnOfRepeatedFlags(parent: Command): void {
  for (const command of parent.commands.filter((child) => child.name() !== "serve")) {
    const repeated = repeatedFlags(command);
    command.hook("preAction", () => {
      for (const flag of repeated()) note(`partyscope: ${flag} ${REPEATED}`);
    });
    warnOfRepeatedFlags(command);
  }
}
