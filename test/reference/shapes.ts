// What a record must look like on its own, before any reference is followed.
import { KINDS, type Kind, LIST_OF } from "./document.js";
import { millisecondsOf } from "./time.js";

type Check = (value: unknown) => boolean;

const text: Check = (value) => typeof value === "string";
const flag: Check = (value) => typeof value === "boolean";
const id: Check = (value) => typeof value === "string" && /^[^\p{Cc}\p{Cs}]{1,256}$/u.test(value);
const time: Check = (value) => typeof value === "string" && !Number.isNaN(millisecondsOf(value));
const jsonObject: Check = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

function oneOf(...choices: unknown[]): Check {
  return (value) => choices.includes(value);
}

function listOf(item: Check, minLength = 0): Check {
  return (value) => Array.isArray(value) && value.length >= minLength && value.every(item);
}

function fields(required: Record<string, Check>, optional: Record<string, Check> = {}): Check {
  const checks = new Map(Object.entries({ ...required, ...optional }));
  return (value) =>
    jsonObject(value) &&
    Object.keys(required).every((name) => Object.hasOwn(value as object, name)) &&
    Object.entries(value as object).every(([name, field]) => checks.get(name)?.(field));
}

const described = { name: text, attributes: jsonObject };
const granted = { validFrom: time, expiresAt: time, grantedBy: id };

export const HAS_SHAPE: Record<Kind, Check> = {
  privilege: fields(
    { id },
    { objectTypes: listOf(id, 1), defaultScope: oneOf("owned", "all"), ownerInRequest: flag, name: text },
  ),
  party: fields({ id }, { parent: id, type: id, ...described }),
  user: fields({ id, party: id }, { lockedFrom: time, ...described }),
  object: fields({ type: id, id, owner: id }, described),
  group: fields({ id, owner: id, objectType: id, members: listOf(id) }, { name: text }),
  role: fields({ id, owner: id }, { name: text }),
  roleGrant: fields({ role: id, grantee: fields({ type: oneOf("user", "party"), id }) }, granted),
  grant: fields(
    { grantee: fields({ type: oneOf("user", "party", "role"), id }), privilege: id },
    { on: fields({ type: id, id }), deny: flag, admin: flag, fourEyes: flag, objectsOnly: flag, ...granted },
  ),
};

const lists = Object.fromEntries(KINDS.map((kind) => [LIST_OF[kind], listOf(HAS_SHAPE[kind])]));

export const hasDocumentShape: Check = fields({}, { version: oneOf(1), $schema: text, ...lists });
