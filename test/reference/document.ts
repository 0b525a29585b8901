// The reference model shares no code with the product, types included, so that a mistake must be made twice to go unseen.

export type Ref = { type: string; id: string };
export type Period = { validFrom?: string; expiresAt?: string };
type Described = { name?: string; attributes?: Record<string, unknown> };

export type Privilege = {
  id: string;
  objectTypes?: string[];
  defaultScope?: "owned" | "all";
  ownerInRequest?: boolean;
  name?: string;
};
type Party = Described & { id: string; parent?: string; type?: string };
export type User = Described & { id: string; party: string; lockedFrom?: string };
export type SecuredObject = Described & Ref & { owner: string };
type Group = { id: string; owner: string; objectType: string; members: string[]; name?: string };
type Role = { id: string; owner: string; name?: string };
export type RoleGrant = Period & { role: string; grantee: { type: "user" | "party"; id: string }; grantedBy?: string };
export type Grant = Period & {
  grantee: { type: "user" | "party" | "role"; id: string };
  privilege: string;
  on?: Ref;
  deny?: boolean;
  grantedBy?: string;
  admin?: boolean;
  fourEyes?: boolean;
  objectsOnly?: boolean;
};

export type Records = {
  privilege: Privilege;
  party: Party;
  user: User;
  object: SecuredObject;
  group: Group;
  role: Role;
  roleGrant: RoleGrant;
  grant: Grant;
};
export type Kind = keyof Records;

export const LIST_OF = {
  privilege: "privileges",
  party: "parties",
  user: "users",
  object: "objects",
  group: "groups",
  role: "roles",
  roleGrant: "roleGrants",
  grant: "grants",
} as const;
export const KINDS = Object.keys(LIST_OF) as Kind[];

export type Document = { version?: 1; $schema?: string } & { [K in Kind as (typeof LIST_OF)[K]]?: Records[K][] };

export type Change =
  | { op: "put" | "delete"; kind: Kind; record: object }
  | { op: "addMembers" | "removeMembers"; group: string; members: string[] };

export type Context = { approver?: string; deferApproval?: boolean };
export type Resource = Ref & { properties?: { owner?: unknown } };
export type Request = { subject: Ref; action: { name: string }; resource?: Resource; context?: Context };

/** Every reason but `restricted`: the reference knows no deployment's restrictions. */
export const REASONS = [
  "unknown_subject",
  "user_locked",
  "unknown_privilege",
  "party_lacks_privilege",
  "user_lacks_privilege",
  "unknown_object",
  "wrong_object_type",
  "owner_mismatch",
  "party_scope_reduced",
  "outside_party_scope",
  "user_scope_reduced",
  "outside_user_scope",
  "approver_not_allowed",
  "approval_required",
  "allowed",
] as const;
export type Reason = (typeof REASONS)[number];
export type Answer = { decision: boolean; context: { reason: Reason; fourEyes?: true } };

export function recordsOf<K extends Kind>(document: Document, kind: K): Records[K][] {
  return (document[LIST_OF[kind]] ?? []) as Records[K][];
}

/** Equal for two records of a kind exactly when one would replace the other. */
export function keyOf(kind: Kind, record: object): string {
  const { type, id, role, grantee, privilege, on, deny, grantedBy } = record as Partial<Ref & Grant & { role: string }>;
  if (kind === "object") return JSON.stringify([type, id]);
  if (kind === "roleGrant") return JSON.stringify([role, grantee?.type, grantee?.id]);
  if (kind !== "grant") return JSON.stringify([id]);
  return JSON.stringify([grantee?.type, grantee?.id, privilege, on?.type, on?.id, deny ?? false, grantedBy]);
}

/** The listed objects, and every party as an object that it owns itself. */
export function allObjects(document: Document): SecuredObject[] {
  const parties = recordsOf(document, "party").map(({ id }) => ({ type: "party", id, owner: id }));
  return [...recordsOf(document, "object"), ...parties];
}

export function allSubjects(document: Document): { type: "user" | "party"; id: string }[] {
  return (["user", "party"] as const).flatMap((type) => recordsOf(document, type).map(({ id }) => ({ type, id })));
}

export function refTo({ type, id }: Ref): Ref {
  return { type, id };
}

export function sameRef(a: Ref, b: Ref): boolean {
  return a.type === b.type && a.id === b.id;
}
