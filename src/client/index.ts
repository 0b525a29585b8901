import type { Explanation } from "../authorizer/explanation.js";
import type { Filter } from "../authorizer/filter/types.js";
import type { SearchPage } from "../authorizer/search/types.js";
import type { Decision } from "../engine/decision.js";
import { type EvaluationRequest, inputFor } from "../engine/request.js";
import { PartyscopeError } from "../errors.js";
import {
  type Access,
  type CommitOptions,
  type Preview,
  type PreviewOptions,
  previewIn,
  type ReadOptions,
} from "../library/access.js";
import { type CombinedDecision, combined, inputsFor } from "../library/check-all.js";
import { checkCommitOptions, checkReadOptions, refuseUnknownOptions } from "../library/options.js";
import { type Trace, traced } from "../library/tracing.js";
import type { Change, Entity, Kind, Records } from "../model/records.js";
import { type Answer, type Call, type ClientOptions, Transport, unusableAnswer } from "./transport.js";

export type { ClientOptions };
export { PartyscopeError };

/** A sidecar, from afar. A timeout, a refusal or a strange answer is a `PartyscopeError`, never a decision. */
export interface Client extends Access {
  /**
   * One decision.
   *
   * @example
   * const { decision } = await client.check({ subject, action: { name: "view" }, resource });
   */
  check(request: EvaluationRequest, options?: ReadOptions): Promise<Decision>;

  /**
   * Several decisions at one revision, in one call. It is allowed only if each is.
   *
   * @example
   * const { decision, context, failed } = await client.checkAll([send, useCode, hold]);
   */
  checkAll(requests: readonly EvaluationRequest[], options?: ReadOptions): Promise<CombinedDecision>;

  /**
   * Applies the changes as one transaction. With `pending`, they still wait for a second administrator.
   *
   * @example
   * const { revision, pending } = await client.commit([
   *   { op: "patch", kind: "user", record: { id: "bob", lockedFrom: "2027-03-01" } },
   * ]);
   */
  commit(changes: Change[], options?: CommitOptions): Promise<{ revision: string; pending?: string }>;
}

/** AuthZEN wants a resource even for a system privilege. No object can have this one's empty type. */
const NO_RESOURCE = { type: "", id: "" };

function withResource<T extends { resource?: unknown }>(request: T): T {
  return request && request.resource === undefined ? { ...request, resource: NO_RESOURCE } : request;
}

function decisionIn({ body }: { body: unknown }): Decision {
  const { decision, context } = Object(body) as Partial<Decision>;
  if (typeof context?.reason !== "string" || decision !== (context.reason === "allowed")) throw unusableAnswer();
  return body as Decision;
}

function decisionsIn({ body }: Answer, count: number): Decision[] {
  const { evaluations } = body as { evaluations?: unknown };
  if (!Array.isArray(evaluations) || evaluations.length !== count) throw unusableAnswer();
  return evaluations.map((item) => {
    // The sidecar reports a malformed item as a denial, and here that is an error.
    if (item?.context?.error) throw new PartyscopeError("bad_request", String(item.context.error.message));
    return decisionIn({ body: item });
  });
}

function filterIn({ body }: Answer): Filter {
  const { owners, include, exclude, exact } = body as Filter;
  const isIds = (ids: unknown): boolean => Array.isArray(ids) && ids.every((id) => typeof id === "string");
  if (![owners, include, exclude].every(isIds) || typeof exact !== "boolean") throw unusableAnswer();
  return { owners, include, exclude, exact };
}

const traceparentOf = ({ traceId, spanId, traceFlags }: Trace): string => `00-${traceId}-${spanId}-0${traceFlags & 1}`;

const headersOf = ({ minRevision, requestId }: ReadOptions, trace?: Trace): Call["headers"] => ({
  "X-Min-Revision": minRevision,
  "X-Request-ID": requestId,
  traceparent: trace && traceparentOf(trace),
});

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

  /** A question to `path`, with how to write its body and how to read its answer. */
  const question =
    <Request, Result>(
      call: string,
      path: string,
      write: (request: Request) => string,
      resultIn: (answer: Answer, request: Request) => Result,
    ) =>
    (request: Request, read: ReadOptions = {}): Promise<Result> =>
      traced("remote", call, request, async (trace) => {
        const body = write(request);
        checkReadOptions(read);
        const headers = headersOf(read, trace);
        return resultIn(await transport.post({ path, body, as: "reader", headers }), request);
      });
  // `inputFor` refuses what JSON would quietly change, such as an amount of NaN.
  const evaluation = (request: EvaluationRequest): string => inputFor(withResource(request));
  const evaluations = (requests: readonly EvaluationRequest[]): string =>
    `{"evaluations":[${inputsFor(Array.isArray(requests) ? requests.map(withResource) : requests).join()}]}`;
  const search = (request: { resource?: unknown }): string => transport.json(withResource(request));
  const change = (query: string, body: object, call: Pick<Call, "as" | "headers">): Promise<Answer> =>
    transport.post({ path: `/admin/v1/changes${query}`, body: transport.json(body), ...call });

  return {
    get revision(): string | undefined {
      return transport.revision;
    },
    check: question("check", "/access/v1/evaluation", evaluation, decisionIn),
    checkAll: question("checkAll", "/access/v1/evaluations", evaluations, (answer, { length }) =>
      combined(decisionsIn(answer, length)),
    ),
    explain: question("explain", "/v1/explain", evaluation, (answer) => decisionIn(answer) as Explanation),
    filter: question("filter", "/v1/filter", (request) => transport.json(request), filterIn),
    searchResources: question("searchResources", "/access/v1/search/resource", search, pageIn<Entity>),
    searchSubjects: question("searchSubjects", "/access/v1/search/subject", search, pageIn<Entity>),
    searchActions: question("searchActions", "/access/v1/search/action", search, pageIn<{ name: string }>),

    async preview(changes: Change[], preview: PreviewOptions = {}): Promise<Preview> {
      refuseUnknownOptions("preview", preview, ["limit"]);
      const limit = preview.limit === undefined ? "" : `&limit=${encodeURIComponent(preview.limit)}`;
      const { body } = await change(`?dryRun=true${limit}`, { changes }, { as: "administrator" });
      if (!("impact" in body)) throw unusableAnswer();
      return previewIn(body as Parameters<typeof previewIn>[0]);
    },

    async get<K extends Kind>(kind: K, key: unknown, read: ReadOptions = {}): Promise<Records[K] | undefined> {
      checkReadOptions(read);
      const headers = headersOf(read);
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
