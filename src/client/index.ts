import type { Explanation } from "../authorizer/explanation.js";
import type { SearchPage } from "../authorizer/search/types.js";
import type { Decision } from "../engine/decision.js";
import { type EvaluationRequest, inputFor } from "../engine/request.js";
import {
  type Access,
  type CommitOptions,
  type Preview,
  type PreviewOptions,
  previewIn,
  type ReadOptions,
} from "../library/access.js";
import { checkCommitOptions, checkReadOptions, refuseUnknownOptions } from "../library/options.js";
import type { Change, Kind, Records } from "../model/records.js";
import { type Answer, type Call, type ClientOptions, Transport, unusableAnswer } from "./transport.js";

export { PartyscopeError } from "../errors.js";
export type { ClientOptions };

/** A sidecar, from afar. A timeout, a refusal or a strange answer is a `PartyscopeError`, never a decision. */
export interface Client extends Access {
  check(request: EvaluationRequest, options?: ReadOptions): Promise<Decision>;

  /** Applies the changes as one transaction. With `pending`, they still wait for a second administrator. */
  commit(changes: Change[], options?: CommitOptions): Promise<{ revision: string; pending?: string }>;
}

/** AuthZEN wants a resource even for a system privilege. No object can have this one's empty type. */
const NO_RESOURCE = { type: "", id: "" };

function withResource<T extends { resource?: unknown }>(request: T): T {
  return request && request.resource === undefined ? { ...request, resource: NO_RESOURCE } : request;
}

function decisionIn({ body }: Answer): Decision {
  const { decision, context } = body as Partial<Decision>;
  if (typeof context?.reason !== "string" || decision !== (context.reason === "allowed")) throw unusableAnswer();
  return body as Decision;
}

function pageIn<Result>({ body, revision }: Answer): SearchPage<Result> {
  const { results, page } = body as Partial<SearchPage<Result>>;
  if (!Array.isArray(results) || typeof page?.next_token !== "string") throw unusableAnswer();
  return { results, page, revision };
}

/**
 * A client of a sidecar.
 *
 * @example
 * const client = createClient({ url: "http://127.0.0.1:8181", token: process.env.PARTYSCOPE_DECISION_TOKEN });
 * const { decision } = await client.check({ subject, action, resource });
 */
export function createClient(options: ClientOptions): Client {
  refuseUnknownOptions("createClient", options, ["url", "token", "adminToken", "timeoutMs", "fetch"]);
  const transport = new Transport(options);

  function ask(path: string, body: string, read: ReadOptions = {}): Promise<Answer> {
    checkReadOptions(read);
    return transport.post({ path, body, as: "reader", headers: { "X-Min-Revision": read.minRevision } });
  }
  // `inputFor` refuses what JSON would quietly change, such as an amount of NaN.
  const evaluate = (path: string, request: EvaluationRequest, read?: ReadOptions): Promise<Answer> =>
    ask(path, inputFor(withResource(request)), read);
  const search = (what: string, request: { resource?: unknown }, read?: ReadOptions): Promise<Answer> =>
    ask(`/access/v1/search/${what}`, transport.json(withResource(request)), read);
  const change = (query: string, body: object, call: Pick<Call, "as" | "headers">): Promise<Answer> =>
    transport.post({ path: `/admin/v1/changes${query}`, body: transport.json(body), ...call });

  return {
    get revision(): string | undefined {
      return transport.revision;
    },
    check: async (request, read) => decisionIn(await evaluate("/access/v1/evaluation", request, read)),
    explain: async (request, read) => decisionIn(await evaluate("/v1/explain", request, read)) as Explanation,
    searchResources: async (request, read) => pageIn(await search("resource", request, read)),
    searchSubjects: async (request, read) => pageIn(await search("subject", request, read)),
    searchActions: async (request, read) => pageIn(await search("action", request, read)),

    async preview(changes: Change[], preview: PreviewOptions = {}): Promise<Preview> {
      refuseUnknownOptions("preview", preview, ["limit"]);
      const limit = preview.limit === undefined ? "" : `&limit=${encodeURIComponent(preview.limit)}`;
      const { body } = await change(`?dryRun=true${limit}`, { changes }, { as: "administrator" });
      if (!("impact" in body)) throw unusableAnswer();
      return previewIn(body as Parameters<typeof previewIn>[0]);
    },

    async get<K extends Kind>(kind: K, key: unknown, read: ReadOptions = {}): Promise<Records[K] | undefined> {
      checkReadOptions(read);
      const headers = { "X-Min-Revision": read.minRevision };
      const { body } = await transport.post({
        path: "/admin/v1/record",
        body: transport.json({ kind, key }),
        as: "administrator",
        headers,
      });
      return (body as { record?: Records[K] }).record;
    },

    async commit(changes: Change[], commit: CommitOptions = {}): Promise<{ revision: string; pending?: string }> {
      checkCommitOptions(commit);
      const { idempotencyKey, ...rest } = commit;
      const headers = { "Idempotency-Key": idempotencyKey };
      const answer = await change("", { changes, ...rest }, { as: "writer", headers });
      const { revision = answer.revision, pending } = answer.body as { revision?: string; pending?: string };
      return pending === undefined ? { revision } : { revision, pending };
    },
  };
}
