import { userInfo } from "node:os";
import type { Actor } from "./format/entries.js";

/** The author of what this process writes straight to a store: its operating-system account. */
export function commandActor(type: "command" | "library" = "command"): Actor {
  try {
    return { type, id: userInfo().username };
  } catch {
    // A container often runs under a user id that has no name.
    return { type, id: `uid ${process.getuid?.()}` };
  }
}

export function actorInWords(actor: Actor): string {
  if (actor.type === "operator") return "the operator token";
  const id = JSON.stringify(actor.id);
  if (actor.type === "user") return `user ${id} of ${JSON.stringify(actor.party)}`;
  return actor.type === "command" ? `a command run as ${id}` : `an application run as ${id}`;
}
