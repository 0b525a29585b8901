import type { Records } from "./schema.js";

export type { ModelDocument, Records } from "./schema.js";
export type Kind = keyof Records;
export type Privilege = Records["privilege"];
export type Party = Records["party"];
export type User = Records["user"];
export type ObjectRecord = Records["object"];
export type Group = Records["group"];
export type Role = Records["role"];
export type RoleGrant = Records["roleGrant"];
export type Grant = Records["grant"];
export type Grantee = Grant["grantee"];

/** A subject, an object or a target. */
export interface Entity {
  type: string;
  id: string;
}

/** `TYPE:ID` splits at the first colon, so an id may have colons of its own. Undefined if either part is missing. */
export function splitEntity(text: string): Entity | undefined {
  const [, type, id] = /^([^:]+):(.+)$/s.exec(text) ?? [];
  return type && id ? { type, id } : undefined;
}

/** An object as a request names it. */
export interface Resource extends Entity {
  properties?: { owner?: unknown };
}

/** Whether a target names one object, and not a group or all that a party owns. */
export const isOneObject = ({ type }: Entity): boolean => type !== "group" && type !== "owned_by";

/** The document's list for each kind, in an order in which references point backwards. */
export const LIST_OF_KIND = {
  privilege: "privileges",
  party: "parties",
  user: "users",
  object: "objects",
  group: "groups",
  role: "roles",
  roleGrant: "roleGrants",
  grant: "grants",
} as const;

export const KINDS = Object.keys(LIST_OF_KIND) as Kind[];

export const KEY_FIELDS = {
  privilege: ["id"],
  party: ["id"],
  user: ["id"],
  object: ["type", "id"],
  group: ["id"],
  role: ["id"],
  roleGrant: ["role", "grantee"],
  grant: ["grantee", "privilege", "on", "deny", "grantedBy"],
} as const;

/** A record's key fields alone. */
export function keyOf(kind: Kind, record: object): object {
  const fields: readonly string[] = KEY_FIELDS[kind];
  return Object.fromEntries(Object.entries(record).filter(([field]) => fields.includes(field)));
}

/** The fields that identify a record. */
export type Key<K extends Kind> = K extends Kind
  ? Pick<Records[K], Extract<(typeof KEY_FIELDS)[K][number], keyof Records[K]>>
  : never;

export type KindedRecord = { [K in Kind]: { kind: K; record: Records[K] } }[Kind];
export type KindedKey = { [K in Kind]: { kind: K; record: Key<K> & Partial<Records[K]> } }[Kind];

/** A change that a model applies as it stands. */
export type RecordChange =
  | ({ op: "put" } & KindedRecord)
  | ({ op: "delete" } & KindedKey)
  | { op: "addMembers" | "removeMembers"; group: string; members: string[] };

/** The key of a record, and the fields to change. `null` removes a field. */
type KindedPatch = {
  [K in Kind]: { kind: K; record: Key<K> & { [Field in keyof Records[K]]?: Records[K][Field] | null } };
}[Kind];

/** A change that a caller may ask for. It is resolved into plain changes at the revision that it lands on. */
export type Change =
  | Exclude<RecordChange, { op: "delete" }>
  | ({ op: "delete"; ifExists?: boolean; withDependents?: boolean } & KindedKey)
  | ({ op: "patch" } & KindedPatch)
  | { op: "cascade"; party: string };

/** More than any valid id has. */
const MAX_QUOTED_LENGTH = 520;

const quote = (text: unknown): string =>
  typeof text === "string"
    ? JSON.stringify(text.slice(0, MAX_QUOTED_LENGTH))
    : typeof text === "number"
      ? `${text}`
      : "?";
const entityInWords = (entity: Entity | undefined): string =>
  `${quote(entity?.type).replace(/^"|"$/g, "")} ${quote(entity?.id)}`;

/** A record's key in words. It tolerates a malformed record, since problems are described with it. */
export function describeRecord(kind: Kind, key: object): string {
  const record = key as Partial<Grant & RoleGrant & ObjectRecord>;
  if (kind === "object") return `object ${entityInWords(record as Entity)}`;
  if (kind === "roleGrant") return `role grant of ${quote(record.role)} to ${entityInWords(record.grantee)}`;
  if (kind !== "grant") return `${kind} ${quote(record.id)}`;
  const target = record.on ? ` on ${entityInWords(record.on)}` : "";
  const grantor = record.grantedBy ? ` by ${quote(record.grantedBy)}` : "";
  const noun = record.deny === true ? "denial" : "grant";
  return `${noun} of ${quote(record.privilege)}${target} to ${entityInWords(record.grantee)}${grantor}`;
}
