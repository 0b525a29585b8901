import type { EvaluationRequest, Properties } from "../../engine/request.js";

export const DEFAULT_PAGE_SIZE = 1000;
export const MAX_PAGE_SIZE = 10_000;

interface Paged {
  /** `token` is the `next_token` of the page before. The rest of the request must then be unchanged. */
  page?: { limit?: number; token?: string };
}

/** The entity sought. An `id` is ignored, and `properties` are given to each candidate. */
interface Sought {
  type: string;
  id?: string;
  properties?: Properties;
}

export type ResourceSearch = Omit<EvaluationRequest, "resource"> & { resource: Sought } & Paged;
export type SubjectSearch = Omit<EvaluationRequest, "subject"> & { subject: Sought } & Paged;
export type ActionSearch = Omit<EvaluationRequest, "action"> & Paged;

/** One page of an AuthZEN search, in the order of the ids. */
export interface SearchPage<Result> {
  results: Result[];
  /** `next_token` is "" on the last page. */
  page: { next_token: string };
  /** The revision at which the whole page was judged. */
  revision: string;
}
