import { createHash } from "node:crypto";
import { PartyscopeError } from "../../errors.js";
import { isPlainObject } from "../../model/json.js";
import { DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE } from "./types.js";

const TOKEN_VERSION = 1;
/** Above the longest that an id of 256 code points can make. */
const MAX_TOKEN_LENGTH = 2000;

/** Where a page starts. */
export interface Bookmark {
  /** The last id of the page before, or "". */
  after: string;
  limit: number;
  /** The revision of the page before. */
  revision?: string;
}

export function badToken(cause: string): PartyscopeError {
  return new PartyscopeError("bad_page_token", `page.token ${cause}`);
}

/** The same text for two requests that differ only in the order of their fields. */
export function fingerprintOf(kind: string, input: string): string {
  const inOrder = (_: string, value: unknown): unknown =>
    isPlainObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
  return JSON.stringify([kind, JSON.parse(input)], inOrder);
}

/**
 * A checksum, not a signature: sidecars share no secret. That is enough, since a token only says where to go on.
 * Whoever computes one gets a part of the answer that the same request gives without it.
 */
function sealed(body: string, fingerprint: string): string {
  return `${body}.${createHash("sha256").update(`${body}.${fingerprint}`).digest("base64url").slice(0, 22)}`;
}

export function tokenFor({ after, limit, revision }: Required<Bookmark>, fingerprint: string): string {
  return sealed(
    Buffer.from(JSON.stringify([TOKEN_VERSION, after, limit, revision])).toString("base64url"),
    fingerprint,
  );
}

function fieldsOf(token: string, fingerprint: string): unknown[] {
  const [body = ""] = token.split(".", 1);
  if (token.length > MAX_TOKEN_LENGTH || sealed(body, fingerprint) !== token) return [];
  try {
    return [...JSON.parse(Buffer.from(body, "base64url").toString())];
  } catch {
    return [];
  }
}

function checkedLimit(limit: unknown): number | undefined {
  if (limit === undefined) return undefined;
  if (typeof limit !== "number" || !Number.isInteger(limit) || limit < 0) {
    throw new PartyscopeError("bad_request", "page.limit must be a whole number, 0 or more");
  }
  if (limit > MAX_PAGE_SIZE) throw new PartyscopeError("page_too_large", `page.limit must be at most ${MAX_PAGE_SIZE}`);
  return limit;
}

/** Checks a request's `page`. */
export function bookmarkOf(page: unknown, fingerprint: string): Bookmark {
  if (page !== undefined && !isPlainObject(page)) throw new PartyscopeError("bad_request", "page must be an object");
  const asked = checkedLimit(page?.limit);
  const token = page?.token;
  if (token === undefined || token === "") return { after: "", limit: asked ?? DEFAULT_PAGE_SIZE };
  if (typeof token !== "string") throw badToken("must be a string");
  const [version, after, limit, revision] = fieldsOf(token, fingerprint);
  const isWhole = typeof after === "string" && typeof limit === "number" && typeof revision === "string";
  if (version !== TOKEN_VERSION || !isWhole) {
    throw badToken("is not a next_token of this search; with a token, the rest of the request must be unchanged");
  }
  // A page of 0 only asks whether there is anything, so the next one is free to have any size.
  if (checkedLimit(limit) === 0) return { after, limit: asked || DEFAULT_PAGE_SIZE, revision };
  if (asked !== undefined && asked !== limit) throw badToken(`is for pages of ${limit}, and page.limit is ${asked}`);
  return { after, limit, revision };
}
