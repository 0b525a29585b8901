import type { Difference } from "../model/differences.js";
import { subtreeOf } from "../model/lookups.js";
import type { Model } from "../model/model.js";
import type { Entity, Grant, RoleGrant } from "../model/records.js";
import type { Patch } from "./instance.js";
import {
  attributesCell,
  cell,
  grantsCell,
  membershipsCell,
  ownerCell,
  partyCell,
  privilegeCell,
  sourceOf,
  userCell,
} from "./layout.js";

/** Every cell of a model. An undefined item is a step that produced none, and lets the caller pause. */
export function* cellsOf(model: Model): Generator<Patch | undefined> {
  for (const { id } of model.privileges.range()) yield privilegeCell(model, id);
  for (const { id } of model.parties.range()) yield* [partyCell(model, id), ownerCell(model, { type: "party", id })];
  yield { ...cell(["users"], {}), expectedKeys: model.users.size };
  for (const { id } of model.users.range()) yield userCell(model, id);
  for (const type of model.objects.distinct()) yield* objectCells(model, type);
  for (const member of model.membersByObject.range()) {
    const isFirstGroup = model.membersByObject.first(member.type, member.id) === member;
    yield isFirstGroup ? membershipsCell(model, member) : undefined;
  }
  for (const grant of model.grants.range()) yield grantsCell(model, grant);
}

function* objectCells(model: Model, type: string): Generator<Patch | undefined> {
  let count = 0;
  let withAttributes = 0;
  for (const object of model.objects.range(type)) {
    if (object.attributes) withAttributes++;
    if (++count % 64 === 0) yield undefined;
  }
  yield { ...cell(["owners", type], {}), expectedKeys: count };
  if (withAttributes > 0) yield { ...cell(["object_attributes", type], {}), expectedKeys: withAttributes };
  for (const object of model.objects.range(type)) {
    yield cell(["owners", type, object.id], object.owner);
    if (object.attributes) yield attributesCell(model, object);
  }
}

/** The patches that bring the data to `model`, given how `model` differs from the one loaded. */
export function* patchesFor(differences: Difference[], model: Model): Generator<Patch> {
  for (const { table, before, after } of differences) {
    const row = (after ?? before) as Entity;
    if (table === "privilege") {
      yield privilegeCell(model, row.id);
      if (!after) yield cell(["grants", row.id]);
    } else if (table === "party") {
      const moved = before?.parent !== after?.parent;
      for (const id of moved ? subtreeOf(model, row.id) : [row.id]) yield partyCell(model, id);
      yield ownerCell(model, { type: "party", id: row.id });
    } else if (table === "user") yield userCell(model, row.id);
    else if (table === "object") {
      yield ownerCell(model, row);
      if (before?.attributes || after?.attributes) yield attributesCell(model, row);
      if (!model.objects.first(row.type)) yield* [cell(["owners", row.type]), cell(["object_attributes", row.type])];
    } else if (table === "member") {
      for (const member of [before, after]) {
        if (!member) continue;
        yield model.membersByObject.first(member.type)
          ? membershipsCell(model, member)
          : cell(["memberships", member.type]);
      }
    } else if (table === "roleGrant") {
      const { type, id } = ((after ?? before) as RoleGrant).grantee;
      yield type === "user" ? userCell(model, id) : partyCell(model, id);
    } else if (table === "grant") yield* grantPatches(model, (after ?? before) as Grant);
  }
}

/** Emptied containers go too, or memory would grow with every id that was ever used. */
function* grantPatches(model: Model, grant: Grant): Generator<Patch> {
  const { grantee, privilege, on } = grant;
  const key = [grantee.type, grantee.id, privilege];
  const drawers = ["grants", privilege, sourceOf(grantee)];
  if (!model.grants.first(...key)) yield cell(drawers);
  else if (on && !model.grants.first(...key, on.type)) {
    const anyTargetLeft = !model.grants.rangeAfter(key, "").next().done;
    for (const drawer of ["extensions", "reductions"])
      yield cell([...drawers, drawer, ...(anyTargetLeft ? [on.type] : [])]);
  } else yield grantsCell(model, grant);
}
