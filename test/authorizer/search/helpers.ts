import { onTestFinished } from "vitest";
import { LiveAuthorizer } from "../../../src/authorizer/live-authorizer.js";
import { loadModel } from "../../../src/model/builder.js";
import { applyChanges } from "../../../src/model/changes/draft.js";
import { parseChanges } from "../../../src/model/changes/parse-changes.js";

export const runs = (numRuns) => ({
  seed: Number(process.env.SEED ?? 554),
  numRuns: numRuns * Number(process.env.RUNS_FACTOR ?? 1),
});

export const user = (id) => ({ type: "user", id });
export const party = (id) => ({ type: "party", id });
export const account = (id) => ({ type: "account", id });
export const put = (kind, record) => ({ op: "put", kind, record });
export const changed = (model, changes) => applyChanges(model, parseChanges(changes));

/** A source that a test moves to any model at once. */
export class EditableSource {
  #policy;
  #listeners = new Set();
  state;

  constructor(model, policy = undefined) {
    this.#policy = policy;
    this.set(model);
  }

  set(model) {
    const sequence = (this.state?.sequence ?? 0) + 1;
    this.state = { revision: `edit ${sequence}`, sequence, model, policy: this.#policy };
    for (const listener of this.#listeners) listener();
  }

  subscribe(listener) {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  ageMs = () => 0;
  status = () => ({ ageMs: 0 });
  close = async () => {};
}

/** An authorizer on `source`, which is closed with the test. */
export async function authorizerOn(source, settings = {}) {
  const authorizer = new LiveAuthorizer(source, settings);
  onTestFinished(() => authorizer.close());
  await authorizer.ready();
  return authorizer;
}

export async function authorizerFor(document, settings = {}) {
  return authorizerOn(new EditableSource(await loadModel(document)), settings);
}

export async function allPages(search, authorizer, request, limit) {
  const pages = [await search(authorizer, { ...request, page: { limit } })];
  while (pages.at(-1).page.next_token !== "") {
    pages.push(await search(authorizer, { ...request, page: { token: pages.at(-1).page.next_token } }));
  }
  return pages.map(({ results }) => results);
}

/**
 * An operator over two depositories, each over half of `banks`. Account N belongs to bank N modulo `banks`, so that
 * owners alternate in the order of the ids. Every party holds "query", and has one user who does.
 */
export function platform({ banks, accounts }) {
  const bankIds = Array.from({ length: banks }, (_, n) => `bank${n}`);
  const parties = [
    { id: "operator" },
    ...["csd0", "csd1"].map((id) => ({ id, parent: "operator" })),
    ...bankIds.map((id, n) => ({ id, parent: `csd${n % 2}` })),
  ];
  return {
    privileges: [
      { id: "query", objectTypes: ["account"] },
      { id: "list", objectTypes: ["account"], defaultScope: "all" },
    ],
    parties,
    users: parties.map(({ id }) => ({ id: `${id}.clerk`, party: id })),
    objects: Array.from({ length: accounts }, (_, n) => ({ ...account(accountId(n)), owner: bankIds[n % banks] })),
    groups: [],
    roles: [],
    roleGrants: [],
    grants: parties.flatMap(({ id }) =>
      [party(id), user(`${id}.clerk`)].map((grantee) => ({ grantee, privilege: "query" })),
    ),
  };
}

export const accountId = (n) => `A${String(n).padStart(7, "0")}`;
