import {
  allObjects,
  type Document,
  type Grant,
  KINDS,
  type Kind,
  keyOf,
  type Ref,
  type RoleGrant,
  recordsOf,
} from "./document.js";
import { hasDocumentShape } from "./shapes.js";
import { millisecondsOf } from "./time.js";

const LONGEST_CHAIN = 16;
const TARGET_TYPES = ["group", "owned_by"];

/** The rules that a well-shaped record can break by itself. Such a record is refused even if a later change removes it. */
export function isConsistent(kind: Kind, shaped: object): boolean {
  const record = shaped as Partial<
    Grant & { type: string; objectType: string; objectTypes: string[]; defaultScope: string; ownerInRequest: boolean }
  >;
  const { objectTypes, objectType, validFrom, expiresAt } = record;
  if ([...(objectTypes ?? []), objectType].some((type) => TARGET_TYPES.includes(type ?? ""))) return false;
  if (kind === "object" && ["party", ...TARGET_TYPES].includes(record.type ?? "")) return false;
  if ((record.defaultScope !== undefined || record.ownerInRequest) && !objectTypes) return false;
  if (record.grantedBy !== undefined && record.grantee?.type !== "party") return false;
  if (record.deny && (record.admin || record.fourEyes || record.objectsOnly)) return false;
  if (record.objectsOnly && record.on) return false;
  return validFrom === undefined || expiresAt === undefined || millisecondsOf(validFrom) < millisecondsOf(expiresAt);
}

/** False when the model would be refused. Takes any JSON value. */
export function isValid(value: unknown): boolean {
  if (!hasDocumentShape(value)) return false;
  const document = value as Document;
  const { privileges = [], parties = [], users = [], objects = [], groups = [], roles = [] } = document;
  const { roleGrants = [], grants = [] } = document;

  const keys = new Map(KINDS.map((kind) => [kind, new Set(recordsOf(document, kind).map((r) => keyOf(kind, r)))]));
  const objectKeys = new Set(allObjects(document).map((object) => keyOf("object", object)));
  const parentOf = new Map(parties.map(({ id, parent }) => [id, parent]));
  const exists = (kind: Kind, id: string) => keys.get(kind)?.has(keyOf(kind, { id })) === true;
  const isObject = (ref: Ref) => objectKeys.has(keyOf("object", ref));

  // A cycle is a chain without an end.
  function chainEndsWithin(id: string | undefined, length: number): boolean {
    return id === undefined || (length > 0 && exists("party", id) && chainEndsWithin(parentOf.get(id), length - 1));
  }

  function isProperlyGiven({ grantee, grantedBy }: Grant | RoleGrant): boolean {
    return exists(grantee.type, grantee.id) && (grantedBy === undefined || exists("party", grantedBy));
  }

  function isTargetFor(objectTypes: string[], on: Ref): boolean {
    if (on.type === "owned_by") return exists("party", on.id);
    if (on.type === "group") return groups.some((g) => g.id === on.id && objectTypes.includes(g.objectType));
    return isObject(on) && objectTypes.includes(on.type);
  }

  function isValidGrant(grant: Grant): boolean {
    const privilege = privileges.find(({ id }) => id === grant.privilege);
    if (!privilege || !isProperlyGiven(grant)) return false;
    if (!privilege.objectTypes) return !grant.on && !grant.objectsOnly;
    return !grant.on || isTargetFor(privilege.objectTypes, grant.on);
  }

  return (
    KINDS.every((kind) => keys.get(kind)?.size === recordsOf(document, kind).length) &&
    KINDS.every((kind) => recordsOf(document, kind).every((record) => isConsistent(kind, record))) &&
    parties.every(({ id }) => chainEndsWithin(id, LONGEST_CHAIN)) &&
    users.every(({ party }) => exists("party", party)) &&
    [...objects, ...groups, ...roles].every(({ owner }) => exists("party", owner)) &&
    groups.every(({ objectType: type, members }) => members.every((id) => isObject({ type, id }))) &&
    roleGrants.every((roleGrant) => exists("role", roleGrant.role) && isProperlyGiven(roleGrant)) &&
    grants.every(isValidGrant)
  );
}
