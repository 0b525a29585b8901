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

export function actorInWords(actor: Actor): string {
  if (actor.type === "operator") return "the operator token";
  const id = JSON.stringify(actor.id);
  return actor.type === "user" ? `user ${id} of ${JSON.stringify(actor.party)}` : `a command run as ${id}`;
}
