import { ModelBuilder } from "../../src/model/builder.js";
import { applyChanges } from "../../src/model/changes/draft.js";
import { type GroupHead, type Model, primaryIndex, TABLES } from "../../src/model/model.js";
import { KINDS, type RecordChange } from "../../src/model/records.js";
import type { Store } from "../store.js";
import type { StoredList } from "./chunks.js";
import { visitList } from "./chunks.js";

const MEMBERS_PER_CHANGE = 1000;

export function rowCount(model: Model): number {
  return TABLES.reduce((sum, table) => sum + primaryIndex(model, table).size, 0);
}

/** A model as the changes that build it. A large group comes in several, so that no single step is long. */
export function* modelAsChanges(model: Model): Generator<RecordChange> {
  for (const kind of KINDS) {
    for (const record of primaryIndex(model, kind).range()) {
      if (kind === "group") yield* groupAsChanges(model, record as GroupHead);
      else yield { op: "put", kind, record } as RecordChange;
    }
  }
}

function* groupAsChanges(model: Model, head: GroupHead): Generator<RecordChange> {
  const rows = model.members.range(head.id);
  const take = (): string[] => {
    const ids: string[] = [];
    for (let row = rows.next(); !row.done; row = rows.next()) if (ids.push(row.value.id) === MEMBERS_PER_CHANGE) break;
    return ids;
  };
  yield { op: "put", kind: "group", record: { ...head, members: take() } };
  for (let members = take(); members.length > 0; members = take()) yield { op: "addMembers", group: head.id, members };
}

/** Builds and checks the model that `modelAsChanges` listed. Records that `previous` holds too are shared. */
export async function readModel(store: Store, list: StoredList<RecordChange>, previous?: Model): Promise<Model> {
  const builder = new ModelBuilder({ previous });
  const furtherMembers: RecordChange[] = [];
  await visitList(store, list, (change) => {
    if (change.op === "put") builder.add(change.kind, change.record);
    else furtherMembers.push(change);
  });
  return applyChanges(await builder.finish(), furtherMembers);
}
