import { commandActor } from "../../data-sync/actor.js";
import type { Administration } from "../admin/administration.js";
import { DEFAULT_IMPACT_LIMIT } from "../admin/previewing/impact-types.js";
import type { SyncReport } from "../admin/previewing/sync-report.js";
import type { Caller } from "../admin/rules/caller.js";
import { explain } from "../authorizer/explain.js";
import { filterFor } from "../authorizer/filter/filter.js";
import type { Health, LiveAuthorizer } from "../authorizer/live-authorizer.js";
import { searchActions, searchResources, searchSubjects } from "../authorizer/search/search.js";
import type { Decision } from "../engine/decision.js";
import type { EvaluationRequest } from "../engine/request.js";
import { PartyscopeError } from "../errors.js";
import { parseChangesInSlices, parseKey } from "../model/changes/parse-changes.js";
import { findRecord } from "../model/lookups.js";
import type { Change, Kind, ModelDocument, Records } from "../model/records.js";
import type { WarningOptions } from "../model/warnings/warning.js";
import { type Access, type CommitOptions, previewIn, type ReadOptions } from "./access.js";
import type { CombinedDecision } from "./check-all.js";
import { Checks, type Observer } from "./checks.js";
import { checkCommitOptions, checkReadOptions, refuseUnknownOptions } from "./options.js";
import type { SyncOptions } from "./sync.js";
import { traced } from "./tracing.js";

/** Decides in this process, from memory. */
export interface Authorizer extends Access {
  /**
   * One decision, synchronously. A request that is malformed or cannot be decided throws: that is not a denial.
   *
   * @example
   * const { decision } = authorizer.check({
   *   subject: { type: "user", id: "alice" },
   *   action: { name: "view" },
   *   resource: { type: "account", id: "4711" },
   * });
   */
  check(request: EvaluationRequest): Decision;
  /** The same, once `minRevision` is in service. */
  check(request: EvaluationRequest, options: ReadOptions): Promise<Decision>;

  /**
   * Several decisions at one revision, synchronously. It is allowed only if each is.
   *
   * @example
   * const { decision, context, failed } = authorizer.checkAll([send, useCode, hold]);
   */
  checkAll(requests: readonly EvaluationRequest[]): CombinedDecision;
  /** The same, once `minRevision` is in service. */
  checkAll(requests: readonly EvaluationRequest[], options: ReadOptions): Promise<CombinedDecision>;

  /**
   * Resolves once every answer is from that revision or a later one. It waits two seconds by default.
   *
   * @example
   * await reader.waitForRevision((await writer.commit(changes)).revision);
   */
  waitForRevision(revision: string, timeoutMs?: number): Promise<void>;

  /**
   * Applies the changes as one transaction, as the operator. Resolves once they are durable and in force here.
   *
   * @example
   * const { revision } = await authorizer.commit([
   *   { op: "patch", kind: "user", record: { id: "bob", lockedFrom: "2027-03-01" } },
   * ]);
   */
  commit(changes: Change[], options?: CommitOptions): Promise<{ revision: string }>;

  /**
   * Makes some lists of the store equal to a document's, and holds back whatever would lift a control.
   *
   * @example
   * const { counts, held } = await authorizer.sync({ parties, users }, { only: ["parties", "users"] });
   */
  sync(document: ModelDocument, options: SyncOptions): Promise<SyncReport>;

  /**
   * Whether it can decide, from which revision, and what is wrong.
   *
   * @example
   * app.get("/ready", (_, res) => res.sendStatus(authorizer.health().ready ? 200 : 503));
   */
  health(): Health;

  /**
   * Stops following, and releases the store. Until then the process stays alive.
   *
   * @example
   * process.once("SIGTERM", () => authorizer.close());
   */
  close(): Promise<void>;
}

const OPERATOR: Caller = { type: "operator", actor: commandActor("library") };

async function loadAdministration(core: LiveAuthorizer): Promise<Administration> {
  const { Administration } = await import("../admin/administration.js");
  const { Judge } = await import("../admin/rules/judge.js");
  return new Administration(core, await Judge.load());
}

/** The public face of an authorizer. Its functions need no `this`, and it shows nothing of the engine or the store. */
export function facadeOf(core: LiveAuthorizer, warnings: WarningOptions, observer: Observer): Authorizer {
  const checks = new Checks(core, observer);
  let loaded: Promise<Administration> | undefined;
  const administration = (): Promise<Administration> => {
    loaded ??= loadAdministration(core);
    return loaded;
  };

  async function whenFresh<Answer>(options: ReadOptions = {}, ask: () => Answer): Promise<Awaited<Answer>> {
    checkReadOptions(options);
    if (options.minRevision !== undefined) await core.reach(options.minRevision);
    return await ask();
  }

  // `requests.map(check)` passes an index, which is no options.
  const check = (request: EvaluationRequest, options?: ReadOptions): Decision | Promise<Decision> =>
    options === undefined || typeof options === "number"
      ? checks.one(request)
      : whenFresh(options, () => checks.one(request, options.requestId));
  const checkAll = (requests: EvaluationRequest[], options?: ReadOptions): Decision | Promise<Decision> =>
    options === undefined || typeof options === "number"
      ? checks.all(requests)
      : whenFresh(options, () => checks.all(requests, options.requestId));
  const question =
    <Request, Answer>(call: string, ask: (request: Request) => Answer) =>
    (request: Request, options?: ReadOptions): Promise<Awaited<Answer>> =>
      traced("local", call, request, () => whenFresh(options, () => ask(request)));

  return {
    get revision(): string | undefined {
      return core.revision;
    },
    check: check as Authorizer["check"],
    checkAll: checkAll as Authorizer["checkAll"],
    explain: question("explain", (request) => explain(core.view(), request)),
    filter: question("filter", async (request) => (await filterFor(core, request)).filter),
    searchResources: question("searchResources", (request) => searchResources(core, request)),
    searchSubjects: question("searchSubjects", (request) => searchSubjects(core, request)),
    searchActions: question("searchActions", (request) => searchActions(core, request)),
    health: () => core.health(),
    close: () => core.close(),

    async waitForRevision(revision, timeoutMs) {
      if (typeof revision !== "string") throw new PartyscopeError("bad_revision", "A revision token is a string");
      await core.reach(revision, timeoutMs);
    },

    async preview(changes, options = {}) {
      refuseUnknownOptions("preview", options, ["limit"]);
      const { limit = DEFAULT_IMPACT_LIMIT } = options;
      if (!Number.isInteger(limit) || limit < 1) {
        throw new PartyscopeError("bad_request", "limit must be a whole number above 0");
      }
      const request = { changes: await parseChangesInSlices(changes) };
      const admin = await administration();
      const found = await admin.preview(admin.read(OPERATOR), request, { limit });
      return structuredClone(previewIn(found));
    },

    get: <K extends Kind>(kind: K, key: unknown, options?: ReadOptions) =>
      whenFresh(options, () =>
        structuredClone(findRecord(core.view().engine.model, kind, parseKey(kind, key).key)),
      ) as Promise<Records[K] | undefined>,

    sync: async (document, options) =>
      (await import("./sync.js")).syncDocument(await administration(), document, options, warnings),

    async commit(changes, options = {}) {
      checkCommitOptions(options);
      const { comment, onBehalfOf, ifRevision, idempotencyKey } = options;
      const request = { changes: await parseChangesInSlices(changes), comment, ifRevision, onBehalfOf };
      const admin = await administration();
      if (admin.readOnly)
        throw new PartyscopeError(
          "read_only",
          "To commit, give `writable: true`, with `store` or with a model as an object",
        );
      const { revision } = await admin.commit(OPERATOR, request, idempotencyKey);
      return { revision };
    },
  };
}
