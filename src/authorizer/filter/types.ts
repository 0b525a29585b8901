import type { ResourceSearch } from "../search/types.js";

/**
 * A row matches when its owner is in `owners` or its id is in `include`, and its id is not in `exclude`. Three empty
 * lists match nothing.
 */
export interface FilterLists {
  owners: string[];
  include: string[];
  exclude: string[];
}

/** The objects of one type on which a request is allowed, as a condition on their ids and owners. */
export interface Filter extends FilterLists {
  /** False where restrictions were left out, at the caller's wish. Each row must then be checked. */
  exact: boolean;
}

export type FilterRequest = Omit<ResourceSearch, "page"> & {
  /** `inexact` accepts the data scope, where restrictions may read the object and no filter could be exact. */
  options?: { inexact?: boolean };
};
