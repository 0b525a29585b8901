import { type Change, type Document, keyOf, LIST_OF, recordsOf, sameRef, type User } from "./document.js";
import { HAS_SHAPE } from "./shapes.js";
import { isConsistent, isValid } from "./validity.js";

/** The document after the change set, or undefined when it is refused. The result shares nothing with the arguments. */
export function applyChanges(document: Document, changes: readonly Change[]): Document | undefined {
  const result = applyUnchecked(document, changes);
  return isValid(result) ? structuredClone(result) : undefined;
}

/** Applies the changes in order, without the check of the whole model at the end. */
export function applyUnchecked(document: Document, changes: readonly Change[]): Document | undefined {
  return changes.reduce<Document | undefined>((current, change) => current && applyOne(current, change), document);
}

function applyOne(document: Document, change: Change): Document | undefined {
  switch (change.op) {
    case "put":
    case "delete": {
      const { op, kind, record } = change;
      const records = recordsOf(document, kind);
      const key = keyOf(kind, record);
      const others = records.filter((other) => keyOf(kind, other) !== key);
      if (op === "put") {
        const isSound = HAS_SHAPE[kind](record) && isConsistent(kind, record);
        return isSound ? { ...document, [LIST_OF[kind]]: [...others, record] } : undefined;
      }
      if (others.length === records.length) return undefined;
      const rest = { ...document, [LIST_OF[kind]]: others };
      return kind === "user" ? withoutGrantsTo(rest, (record as User).id) : rest;
    }
    case "addMembers":
    case "removeMembers": {
      const group = recordsOf(document, "group").find(({ id }) => id === change.group);
      if (!group) return undefined;
      if (change.op === "removeMembers" && !change.members.every((id) => group.members.includes(id))) return undefined;
      const members =
        change.op === "addMembers"
          ? [...new Set([...group.members, ...change.members])]
          : group.members.filter((id) => !change.members.includes(id));
      return applyOne(document, { op: "put", kind: "group", record: { ...group, members } });
    }
    default:
      throw new Error(`The reference model cannot apply ${JSON.stringify(change)}`);
  }
}

function withoutGrantsTo(document: Document, id: string): Document {
  const user = { type: "user", id };
  return {
    ...document,
    grants: recordsOf(document, "grant").filter(({ grantee }) => !sameRef(grantee, user)),
    roleGrants: recordsOf(document, "roleGrant").filter(({ grantee }) => !sameRef(grantee, user)),
  };
}
