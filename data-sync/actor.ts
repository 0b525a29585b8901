import { userInfo } from "node:os";
import type { Actor } from "./format/entries.js";

/** The author of what this process writes straight to a store: its operating-system account. */
export function commandActor(): Actor {
  try {
    return { type: "command", id: userInfo().username };
  } catch {
    // A container often runs under a user id that has no name.
    return { type: "command", id: `uid ${process.getuid?.()}` };
  }
}
