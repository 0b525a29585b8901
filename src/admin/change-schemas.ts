// What the administration routes take and give. The browser imports these types, so nothing here needs Node.
import { type Static, type TSchema, Type } from "@sinclair/typebox";
import { CAUTIONS, type Caution, type CautionCode } from "../model/cautions/caution.js";
import type { Change, Kind, RecordChange, Records } from "../model/records.js";
import { changeSchemas, recordSchemas } from "../model/schema.js";

const closed = { additionalProperties: false };
const optional = Type.Optional;
const text = (description: string) => Type.String({ description });
const oneOf = <const T extends string>(...values: T[]) => Type.Unsafe<T>({ type: "string", enum: values });
const entity = Type.Object({ type: Type.String(), id: Type.String() }, closed);
const changes = Type.Array(Type.Unsafe<Change>(Type.Union(Object.values(changeSchemas), { title: "Change" })));
const comment = optional(Type.String({ maxLength: 2000, description: "Kept in the history" }));
const ifRevision = optional(text("Refuse with 409 unless this is still the newest revision"));
const ifShown = optional(
  Type.String({
    pattern: "^([1-9]\\d{0,4}|100000)\\.[\\w-]{1,43}\\.[\\w-]{1,43}$",
    description:
      "The X-Shown header of a dry run or of a pending set. Refuse with 409 unless what it showed still holds",
  }),
);
const revision = text("Send it as X-Min-Revision to read from this revision or a later one");

export const listOf = <T extends TSchema>(item: T) =>
  Type.Object(
    {
      items: Type.Array(item),
      next: Type.Union([Type.String(), Type.Null()], { description: "Pass it as `after` for the next page" }),
    },
    closed,
  );

const onBehalfOf = optional(
  Type.String({
    maxLength: 2000,
    description: "For the operator only: whom the changes are made for. Kept in the history",
  }),
);

export const changeRequestSchema = Type.Object(
  { changes, comment, ifRevision, ifShown, onBehalfOf },
  { title: "ChangeSet", ...closed },
);
export const approvalSchema = Type.Object({ comment, ifRevision, ifShown }, closed);
export const closureSchema = Type.Object({ comment }, closed);

const granting = {
  kind: oneOf("grant", "roleGrant"),
  record: Type.Union([recordSchemas.grant, recordSchemas.roleGrant]),
};

const cascadeSchema = Type.Object(
  {
    deleted: Type.Integer(),
    skipped: Type.Array(
      Type.Object({ ...granting, reason: oneOf("would_widen_scope", "would_drop_four_eyes") }, closed),
    ),
    complete: Type.Boolean({ description: "False if more were skipped than are listed" }),
  },
  { title: "CascadeReport", description: "What the cascades did, as far as the caller may see", ...closed },
);

export const committedSchema = Type.Object(
  { revision, cascade: optional(cascadeSchema) },
  { description: "Durable, and in service on this sidecar", ...closed },
);
export const proposedSchema = Type.Object(
  { pending: text("The id of the change set"), revision },
  { description: "Stored without effect, until a second administrator approves it", ...closed },
);

const triples = Type.Array(
  Type.Object({ user: Type.String(), privilege: Type.String(), object: Type.Union([entity, Type.Null()]) }, closed),
);
/** A plain change, with the record that it replaces or deletes. */
export type ShownChange = RecordChange & { before?: Records[Kind] };
const shownChanges = Type.Array(
  Type.Unsafe<ShownChange>({
    type: "object",
    description: "A plain change, with the record that it replaces or deletes as `before`",
  }),
);
const isWhole = Type.Boolean({ description: "False if the list was cut at the limit" });
const recordOrNull = Type.Union([...Object.values(recordSchemas), Type.Null()]);
const cautionSchema = Type.Object(
  {
    code: oneOf(...Object.keys(CAUTIONS)),
    kind: oneOf(...Object.keys(recordSchemas)),
    before: recordOrNull,
    after: recordOrNull,
  },
  { title: "Caution", ...closed },
);

const unadministeredSchema = Type.Object(
  { party: Type.String(), from: optional(text("Absent if that is so at once")) },
  closed,
);

const consequences = {
  unadministered: optional(
    Type.Array(unadministeredSchema, { description: "The parties that would lose their last administrator" }),
  ),
  cautions: Type.Array(Type.Unsafe<Caution>(cautionSchema), { description: "Those that lift a control come first" }),
  cautionsComplete: isWhole,
  impact: Type.Object(
    { gained: triples, lost: triples, complete: Type.Boolean({ description: "False if a list was cut short" }) },
    { title: "Impact", ...closed },
  ),
  stillReached: Type.Array(
    Type.Object(
      { privilege: Type.String(), object: entity, parties: Type.Array(Type.String()), complete: Type.Boolean() },
      closed,
    ),
    { description: "For each object that a reduction takes away, the parties that keep it" },
  ),
  cascade: optional(cascadeSchema),
};
export const previewSchema = Type.Object(
  {
    ...consequences,
    changes: shownChanges,
    changesComplete: isWhole,
    needsApproval: Type.Boolean({ description: "Committing it would make it pending" }),
  },
  { description: "A dry run: nothing was committed", ...closed },
);

const actorSchema = Type.Object(
  {
    type: oneOf("operator", "user", "command", "library"),
    id: optional(Type.String()),
    party: optional(Type.String()),
  },
  { title: "Actor", description: "It has no id where the caller may not see it", ...closed },
);

export const pendingSchema = Type.Object(
  {
    id: Type.String(),
    party: Type.String(),
    author: actorSchema,
    time: Type.String(),
    comment,
    changes,
    ...Type.Partial(Type.Object(consequences)).properties,
    resolved: optional(shownChanges),
    resolvedComplete: optional(isWhole),
    refusal: optional(
      Type.Object(
        { code: Type.String(), reason: optional(Type.String()), detail: Type.String() },
        { description: "In place of the impact: why the set could not be applied now", ...closed },
      ),
    ),
  },
  { title: "PendingSet", ...closed },
);

export const dormantSchema = Type.Object(
  {
    party: text("The party whose cascade deletes it"),
    ...granting,
    reason: oneOf("privilege_not_held", "outside_party_scope", "role_not_available", "no_longer_grantable"),
  },
  { title: "DormantGrant", ...closed },
);

export const historyItemSchema = Type.Object(
  {
    revision: Type.String(),
    time: Type.String(),
    kind: oneOf("model", "changes", "policy", "rollback", "propose", "reject", "withdraw"),
    author: actorSchema,
    approver: optional(actorSchema),
    approverComment: optional(Type.String()),
    comment: optional(Type.String()),
    onBehalfOf: optional(Type.String()),
    origin: optional(oneOf("seed", "sync", "feed", "admin", "refill")),
    counts: optional(Type.Object({ added: Type.Integer(), changed: Type.Integer(), removed: Type.Integer() }, closed)),
    pending: optional(text("The four-eyes set that the entry proposes, settles or applies")),
    party: optional(text("The party whose set that is")),
    policy: optional(Type.Union([Type.String(), Type.Null()], { description: "Null for the built-in policy" })),
    changes: Type.Array(
      Type.Unsafe<Change & { before?: object; cautions?: CautionCode[] }>({
        type: "object",
        description:
          "A change, with the record that it replaced or deleted as `before`, and the codes of its `cautions`",
      }),
    ),
    complete: Type.Boolean({ description: "False if more changes match than are listed" }),
  },
  { title: "HistoryEntry", ...closed },
);

export interface List<Item> {
  items: Item[];
  next: string | null;
}
export type ChangeRequest = Static<typeof changeRequestSchema>;
export type CascadeReport = Static<typeof cascadeSchema>;
export type Outcome = Static<typeof committedSchema> | Static<typeof proposedSchema>;
export type Unadministered = Static<typeof unadministeredSchema>;
export type Preview = Static<typeof previewSchema>;
/** Stands for what a preview shows. It is answered as X-Shown, and comes back as `ifShown`. */
export type Shown<T> = T & { shown?: string };
export type PendingItem = Static<typeof pendingSchema>;
export type DormantItem = Static<typeof dormantSchema>;
export type HistoryEntry = Static<typeof historyItemSchema>;
