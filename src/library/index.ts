export type { Impact } from "../admin/previewing/impact-types.js";
export type { SyncReport } from "../admin/previewing/sync-report.js";
export type { Explanation } from "../authorizer/explanation.js";
export type { Filter, FilterRequest } from "../authorizer/filter/types.js";
export type { Health } from "../authorizer/live-authorizer.js";
export type { ActionSearch, ResourceSearch, SearchPage, SubjectSearch } from "../authorizer/search/types.js";
export type { Decision, Reason } from "../engine/decision.js";
export type { EvaluationRequest } from "../engine/request.js";
export { type ErrorCode, PartyscopeError } from "../errors.js";
export type { Logger } from "../log.js";
export type { Caution } from "../model/cautions/caution.js";
export type {
  Change,
  Grant,
  Group,
  ModelDocument,
  ObjectRecord,
  Party,
  Privilege,
  Role,
  RoleGrant,
  User,
} from "../model/records.js";
export type { Preview } from "./access.js";
export type { CombinedDecision } from "./check-all.js";
export { type AuthorizerOptions, createAuthorizer } from "./create.js";
export type { DecisionEvent } from "./decision-event.js";
export type { Authorizer } from "./facade.js";
export type { SyncOptions } from "./sync.js";
