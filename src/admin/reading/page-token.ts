import { PartyscopeError } from "../../errors.js";

/** A page token that holds the key of the last item. It is no secret, so the key must be one that the caller may see. */
export function tokenOf(key: string[]): string {
  return Buffer.from(JSON.stringify(key)).toString("base64url");
}

export function keyIn(token: string, length?: number): string[] {
  try {
    const key: unknown = JSON.parse(Buffer.from(token, "base64url").toString());
    const isKey = Array.isArray(key) && key.every((part) => typeof part === "string");
    if (isKey && key.length === (length ?? key.length)) return key;
  } catch {
    // Refused below, as a key of the wrong shape is.
  }
  throw new PartyscopeError("bad_page_token", "That is not a page token of this list");
}
