import type { Impact } from "../admin/previewing/impact-types.js";
import type { Explanation } from "../authorizer/explanation.js";
import type { ActionSearch, ResourceSearch, SearchPage, SubjectSearch } from "../authorizer/search/types.js";
import type { EvaluationRequest } from "../engine/request.js";
import type { Change, Entity } from "../model/records.js";

export interface ReadOptions {
  /** A revision token. The answer is from that revision or a later one, or else fails with `revision_unavailable`. */
  minRevision?: string;
}

export interface CommitOptions {
  /** Kept in the history. */
  comment?: string;
  /** Fails with `revision_mismatch` unless this is still the newest revision. */
  ifRevision?: string;
  /** Makes it safe to try again after `outcome_unknown`: the changes are applied once. */
  idempotencyKey?: string;
}

export interface PreviewOptions {
  /** The most triples in each list. 1,000 by default. */
  limit?: number;
}

/** What a local authorizer and a client of a sidecar both do. Every failure is a `PartyscopeError`. */
export interface Access {
  /** The token of the revision last answered from. */
  readonly revision: string | undefined;

  /** A decision with the grants behind it, the party's and the user's. */
  explain(request: EvaluationRequest, options?: ReadOptions): Promise<Explanation>;

  /** One page of the objects of a type on which the request is allowed. */
  searchResources(request: ResourceSearch, options?: ReadOptions): Promise<SearchPage<Entity>>;

  /** One page of the users, or the parties, to whom the request is allowed. */
  searchSubjects(request: SubjectSearch, options?: ReadOptions): Promise<SearchPage<Entity>>;

  /** One page of the privileges with which the request is allowed. */
  searchActions(request: ActionSearch, options?: ReadOptions): Promise<SearchPage<{ name: string }>>;

  /** Who would gain and lose what by these changes. Nothing is committed. */
  preview(changes: Change[], options?: PreviewOptions): Promise<Impact>;
}
