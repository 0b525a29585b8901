import { messageOf, PartyscopeError } from "../../src/errors.js";
import { LAYOUT_VERSION } from "./layout.js";

/** What a failed call means to the store's caller. The cause is left off: it is all in the message. */
export function explain(error: unknown, where: string): PartyscopeError {
  if (error instanceof PartyscopeError && error.code !== "bad_usage") return error;
  const message = messageOf(error).replace(/\.$/, "");
  const version = /^FORMAT (\d+)/.exec(message)?.[1];
  if (version) {
    const text = `${where} has format ${version}, and this partyscope reads format ${LAYOUT_VERSION}. Upgrade partyscope.`;
    return new PartyscopeError("unsupported_format", text);
  }
  if (message.startsWith("FORMAT ")) return damaged(where, "its format is not a number");
  if (message.startsWith("DAMAGED ")) return damaged(where, message.slice("DAMAGED ".length));
  if (message.includes("WRONGTYPE")) return damaged(where, "one of its keys has the wrong type");
  if (message.includes("ID specified in XADD")) return damaged(where, "something else has written to its stream");
  return new PartyscopeError("store_unavailable", `${where} is unavailable: ${sentinelFailure(message) ?? message}.`);
}

/** Whatever the Sentinels answer, ioredis calls them unreachable, and says that it will not try again. */
function sentinelFailure(message: string): string | undefined {
  if (!message.startsWith("All sentinels are unreachable")) return undefined;
  const cause = message.split("Last error: ")[1];
  if (cause?.includes("No such master")) return "a Sentinel knows no primary of that name";
  return `no Sentinel has named the primary${cause ? ` (${cause})` : ""}`;
}

export function damaged(where: string, cause: string): PartyscopeError {
  return new PartyscopeError("store_damaged", `${where} is damaged: ${cause}.`);
}
