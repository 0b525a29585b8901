import { type Static, Type } from "@sinclair/typebox";
import { listOf } from "../change-schemas.js";

const closed = { additionalProperties: false };
const text = (description: string) => Type.String({ description });
const ids = Type.Array(Type.String());

const scopeSchema = Type.Object(
  {
    type: Type.String(),
    owners: ids,
    include: ids,
    exclude: ids,
    withheld: Type.Optional(Type.Literal(true, { description: "It leaves out objects that the caller may not see" })),
  },
  {
    description: "The objects whose owner is in `owners` or whose id is in `include`, but none in `exclude`",
    ...closed,
  },
);

const itemSchema = Type.Object(
  {
    user: Type.String(),
    privilege: Type.Union([Type.String(), Type.Null()], { description: "Null for a user who holds none" }),
    via: Type.Array(Type.String(), { description: "`direct`, or `role:ID`" }),
    effective: Type.Boolean({ description: "False if the user is locked, or the party lacks the privilege" }),
    fourEyes: Type.Boolean({ description: "Every use needs a second user" }),
    scope: Type.Array(scopeSchema, { description: "The data scope, by object type. Empty for a system privilege" }),
    userName: Type.Optional(Type.String()),
    privilegeName: Type.Optional(Type.String()),
    lockedFrom: Type.Optional(text("Since or from when the user is locked")),
    expiresAt: Type.Optional(text("When the last of the grants in `via` ends")),
  },
  { title: "ReviewItem", ...closed },
);

export const reviewSchema = Type.Object(
  {
    party: Type.String(),
    revision: Type.String(),
    time: text("The moment that the review is of"),
    policy: text("The digest of the policy that judged it"),
    ...listOf(itemSchema).properties,
  },
  closed,
);

export type ReviewScope = Static<typeof scopeSchema>;
export type ReviewItem = Static<typeof itemSchema>;
export type ReviewPage = Static<typeof reviewSchema>;
export type Review = Omit<ReviewPage, "next">;
