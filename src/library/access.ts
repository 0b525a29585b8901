import type { ShownChange } from "../admin/change-schemas.js";
import type { Impact } from "../admin/previewing/impact-types.js";
import type { Explanation } from "../authorizer/explanation.js";
import type { Filter, FilterRequest } from "../authorizer/filter/types.js";
import type { ActionSearch, ResourceSearch, SearchPage, SubjectSearch } from "../authorizer/search/types.js";
import type { EvaluationRequest } from "../engine/request.js";
import type { Cautions } from "../model/cautions/caution.js";
import type { Change, Entity, Key, Kind, Records } from "../model/records.js";

export interface ReadOptions {
  /** A revision token. The answer is from that revision or a later one, or else fails with `revision_unavailable`. */
  minRevision?: string;
  /** Names the call in the sidecar's decision log, as `X-Request-ID`, or to `onDecision`. */
  requestId?: string;
}

export interface CommitOptions {
  /** Kept in the history. */
  comment?: string;
  /** Whom the operator makes the changes for. Kept in the history, as a comment is. */
  onBehalfOf?: string;
  /** Fails with `revision_mismatch` unless this is still the newest revision. */
  ifRevision?: string;
  /** Makes it safe to try again after `outcome_unknown`: the changes are applied once. */
  idempotencyKey?: string;
}

export interface PreviewOptions {
  /** The most items in each list. 1,000 by default. */
  limit?: number;
}

/** What a change set would do. */
export interface Preview extends Impact, Cautions {
  /** What it comes to in plain changes, each with the record that it replaces or deletes. */
  changes: ShownChange[];
  changesComplete: boolean;
}

/** From the answer of a dry run. */
export function previewIn({
  impact,
  cautions,
  cautionsComplete,
  changes,
  changesComplete,
}: Omit<Preview, keyof Impact> & { impact: Impact }): Preview {
  return { ...impact, cautions, cautionsComplete, changes, changesComplete };
}

/** What a local authorizer and a client of a sidecar both do. Every failure is a `PartyscopeError`. */
export interface Access {
  /** The token of the revision last answered from. */
  readonly revision: string | undefined;

  /**
   * A decision with the grants behind it, the party's and the user's.
   *
   * @example
   * const { decision, party, user } = await authorizer.explain({ subject, action, resource });
   */
  explain(request: EvaluationRequest, options?: ReadOptions): Promise<Explanation>;

  /**
   * The objects of a type on which the request is allowed, listed or not, as a condition for a database.
   *
   * @example
   * const filter = await authorizer.filter({ subject, action: { name: "view" }, resource: { type: "account" } });
   * const { text, values } = toPostgres(filter, { id: "number", owner: "organisation_id" });
   */
  filter(request: FilterRequest, options?: ReadOptions): Promise<Filter>;

  /**
   * One page of the listed objects of a type on which the request is allowed.
   *
   * @example
   * const { results, page } = await authorizer.searchResources({ subject, action, resource: { type: "account" } });
   */
  searchResources(request: ResourceSearch, options?: ReadOptions): Promise<SearchPage<Entity>>;

  /**
   * One page of the users, or the parties, to whom the request is allowed.
   *
   * @example
   * const { results } = await authorizer.searchSubjects({ subject: { type: "user" }, action, resource });
   */
  searchSubjects(request: SubjectSearch, options?: ReadOptions): Promise<SearchPage<Entity>>;

  /**
   * One page of the privileges with which the request is allowed.
   *
   * @example
   * const { results } = await authorizer.searchActions({ subject, resource }); // [{ name: "view" }]
   */
  searchActions(request: ActionSearch, options?: ReadOptions): Promise<SearchPage<{ name: string }>>;

  /**
   * Who would gain and lose what by these changes. Nothing is committed.
   *
   * @example
   * const { gained, lost, cautions } = await authorizer.preview([{ op: "delete", kind: "user", record: { id: "bob" } }]);
   */
  preview(changes: Change[], options?: PreviewOptions): Promise<Preview>;

  /**
   * One stored record, or undefined. `key` has its key fields, or is its id where that is all.
   *
   * @example
   * const account = await authorizer.get("object", { type: "account", id: "4711" });
   */
  get<K extends Kind>(kind: K, key: Key<K> | string, options?: ReadOptions): Promise<Records[K] | undefined>;
}
