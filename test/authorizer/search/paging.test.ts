import { describe, expect, onTestFinished, test, vi } from "vitest";
import { openSource } from "../../../data-sync/open.js";
import { searchActions, searchResources, searchSubjects } from "../../../src/authorizer/search/search.js";
import { engineFault } from "../../../src/engine/instance.js";
import { Pacer } from "../../../src/pacer.js";
import { change } from "../../data-sync/stores/backends.js";
import { tempDir } from "../../support/processes.js";
import {
  account,
  accountId,
  allPages,
  authorizerFor,
  authorizerOn,
  changed,
  party,
  platform,
  put,
  user,
} from "./helpers.js";

const SMALL = platform({ banks: 4, accounts: 8 });
const ALL = { subject: user("operator.clerk"), action: { name: "query" }, resource: { type: "account" } };
const idsOf = ({ results }) => results.map(({ id }) => id);
const reduce = (n) =>
  put("grant", { grantee: party("operator"), privilege: "query", deny: true, on: account(accountId(n)) });
const firstToken = async (authorizer, request = ALL) =>
  (await searchResources(authorizer, { ...request, page: { limit: 2 } })).page.next_token;
const next = (authorizer, token, request = ALL) => searchResources(authorizer, { ...request, page: { token } });

describe("pages", () => {
  test("hold 1,000 by default, and the last has an empty token", async () => {
    const authorizer = await authorizerFor(platform({ banks: 4, accounts: 2000 }));
    expect((await allPages(searchResources, authorizer, ALL)).map((page) => page.length)).toEqual([1000, 1000]);
  });

  test("of 0 say whether there is anything, and lead on to the rest", async () => {
    const authorizer = await authorizerFor(SMALL);
    expect((await allPages(searchResources, authorizer, ALL, 0)).map((page) => page.length)).toEqual([0, 8]);
    expect(await allPages(searchResources, authorizer, { ...ALL, action: { name: "list" } }, 0)).toEqual([[]]);
  });

  test("neither repeat nor skip while data changes, and never show what has been revoked since", async () => {
    const authorizer = await authorizerFor(SMALL);
    const token = await firstToken(authorizer);
    authorizer.source.set(
      await changed(authorizer.source.state.model, [
        put("object", { ...account(accountId(0)), owner: "bank3" }),
        { op: "delete", kind: "object", record: account(accountId(1)) },
        reduce(2),
        put("object", { ...account(accountId(3)), owner: "bank0" }),
        put("object", { ...account("0 comes first"), owner: "bank0" }),
      ]),
    );
    const second = await next(authorizer, token);
    expect([idsOf(second), second.revision]).toEqual([[accountId(3), accountId(4)], authorizer.revision]);
  });
});

describe("a search that pauses", () => {
  async function pausingAlways(onPause) {
    const authorizer = await authorizerFor(SMALL);
    const reduced = await changed(authorizer.source.state.model, [reduce(0), reduce(7)]);
    vi.spyOn(Pacer.prototype, "due").mockReturnValue(true);
    vi.spyOn(Pacer.prototype, "pause").mockImplementation(async () => onPause(authorizer, reduced));
    onTestFinished(() => vi.restoreAllMocks());
    return authorizer;
  }

  test("judges the whole page at the revision that it started with", async () => {
    const authorizer = await pausingAlways(
      ({ source }, reduced) => source.state.model === reduced || source.set(reduced),
    );
    const { revision } = authorizer;
    const page = await searchResources(authorizer, ALL);
    expect([page.results.length, page.revision]).toEqual([8, revision]);
    expect(authorizer.check({ ...ALL, resource: account(accountId(7)) }).decision).toBe(false);
  });

  test("ends when the caller gives up", async () => {
    const authorizer = await pausingAlways(() => {});
    await expect(searchResources(authorizer, ALL, AbortSignal.abort("gone"))).rejects.toBe("gone");
  });

  test("ends when the authorizer closes", async () => {
    const authorizer = await pausingAlways((it) => it.close());
    await expect(searchResources(authorizer, ALL)).rejects.toMatchObject({ code: "closed" });
  });
});

test("a long search lets other work run", async () => {
  const authorizer = await authorizerFor(platform({ banks: 4, accounts: 10_000 }));
  const order = [];
  const search = searchResources(authorizer, { ...ALL, page: { limit: 10_000 } }).then(() => order.push("search"));
  setImmediate(() => order.push("other"));
  await search;
  expect(order).toEqual(["other", "search"]);
});

test("an engine fault fails the search, and is not taken for a refusal", async () => {
  const authorizer = await authorizerFor(SMALL);
  vi.spyOn(authorizer.view().engine, "decide").mockImplementation(() => {
    throw engineFault("out of memory");
  });
  const about = { ...ALL, resource: account(accountId(0)) };
  for (const search of [searchResources, searchSubjects, searchActions]) {
    await expect(search(authorizer, about)).rejects.toMatchObject({ code: "engine_fault" });
  }
});

describe("a page token", () => {
  const refused = { code: "bad_page_token", status: 400 };

  test("is refused when any one character is altered, or it is cut, padded or made up", async () => {
    const authorizer = await authorizerFor(SMALL);
    const token = await firstToken(authorizer);
    const altered = [...token].map(
      (found, at) => token.slice(0, at) + (found === "A" ? "B" : "A") + token.slice(at + 1),
    );
    const madeUp = Buffer.from(JSON.stringify([1, accountId(5), 2, authorizer.revision])).toString("base64url");
    const others = [token.slice(1), token.slice(0, -1), `${token}=`, `${token}.`, ".", "x".repeat(5000), 7, null, {}];
    for (const bad of [...altered, ...others, madeUp, `${madeUp}.${token.split(".")[1]}`]) {
      await expect(next(authorizer, bad), String(bad)).rejects.toMatchObject(refused);
    }
  });

  test("is refused with another request, another kind of search or another limit", async () => {
    const authorizer = await authorizerFor(SMALL);
    const token = await firstToken(authorizer);
    const others = [
      { subject: user("csd0.clerk") },
      { subject: { ...ALL.subject, properties: { desk: 1 } } },
      { action: { name: "list" } },
      { resource: { type: "party" } },
      { context: { amount: 1 } },
      { page: { token, limit: 3 } },
    ];
    for (const other of others) {
      await expect(searchResources(authorizer, { ...ALL, page: { token }, ...other })).rejects.toMatchObject(refused);
    }
    const asSubjectSearch = { ...ALL, resource: account(""), page: { token } };
    await expect(searchSubjects(authorizer, asSubjectSearch)).rejects.toMatchObject(refused);
  });

  test("is accepted with the same limit, fields in another order, and any id for the entity sought", async () => {
    const authorizer = await authorizerFor(SMALL);
    const token = await firstToken(authorizer, { ...ALL, context: { a: 1, b: { c: 2, d: 3 } } });
    const again = { ...ALL, resource: account("any"), context: { b: { d: 3, c: 2 }, a: 1 }, page: { token, limit: 2 } };
    expect(idsOf(await searchResources(authorizer, again))).toEqual([accountId(2), accountId(3)]);
  });

  test("works on another reader of the store and after a restart, but in no other deployment", async () => {
    const store = tempDir();
    const first = await authorizerOn(await openSource({ data: SMALL, store }));
    const token = await firstToken(first);
    await change(first.source, reduce(2));
    const later = await firstToken(first);
    expect(idsOf(await next(await authorizerOn(await openSource({ store })), token))).toEqual([3, 4].map(accountId));
    await first.close();
    expect(idsOf(await next(await authorizerOn(await openSource({ store })), token))).toEqual([3, 4].map(accountId));

    const elsewhere = await authorizerOn(
      await openSource({ data: platform({ banks: 4, accounts: 9 }), store: tempDir() }),
    );
    const withoutStore = await authorizerFor(SMALL);
    for (const foreign of [token, later, await firstToken(withoutStore)]) {
      await expect(next(elsewhere, foreign)).rejects.toMatchObject(refused);
    }
    await expect(next(withoutStore, token)).rejects.toMatchObject(refused);
  });

  test("makes a reader that is behind catch up with the page before", async () => {
    const store = tempDir();
    const ahead = await authorizerOn(await openSource({ data: SMALL, store }));
    const behind = await authorizerOn(await openSource({ store }));
    await change(ahead.source, reduce(2));
    expect(idsOf(await next(behind, await firstToken(ahead)))).toEqual([3, 4].map(accountId));
  });
});

test.each([
  [searchResources, null, "bad_request", "The request must be an object"],
  [searchResources, { ...ALL, resource: undefined }, "bad_request", "resource is missing"],
  [searchResources, { ...ALL, resource: "account" }, "bad_request", "resource must be an object"],
  [searchResources, { ...ALL, resource: {} }, "bad_request", "resource.type is missing"],
  [searchResources, { ...ALL, subject: { type: "user" } }, "bad_request", "subject.id is missing"],
  [searchResources, { ...ALL, context: { approver: 1 } }, "bad_request", "context.approver must be a user id"],
  [searchResources, { ...ALL, page: [] }, "bad_request", "page must be an object"],
  [searchResources, { ...ALL, page: { limit: -1 } }, "bad_request", "page.limit must be a whole number, 0 or more"],
  [searchResources, { ...ALL, page: { limit: "2" } }, "bad_request", "page.limit must be a whole number, 0 or more"],
  [searchResources, { ...ALL, page: { limit: 10_001 } }, "page_too_large", "page.limit must be at most 10000"],
  [searchSubjects, ALL, "bad_request", "resource.id is missing"],
  [searchSubjects, { ...ALL, subject: undefined }, "bad_request", "subject is missing"],
  [searchActions, { resource: account("a") }, "bad_request", "subject is missing"],
])("malformed request %#: $3", async (search, request, code, message) => {
  await expect(search(await authorizerFor(SMALL), request)).rejects.toMatchObject({ code, message });
});
