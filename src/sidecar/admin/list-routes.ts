import { Type } from "@sinclair/typebox";
import { readHistory } from "../../../data-sync/history/read.js";
import { dormantSchema, historyItemSchema, type List, listOf } from "../../admin/change-schemas.js";
import { keyIn, tokenOf } from "../../admin/reading/page-token.js";
import type { Reading } from "../../admin/reading/reading.js";
import { VisibleHistory } from "../../admin/reading/visible-history.js";
import { type Dormant, dormantGrants, placeOf } from "../../admin/rules/dormancy.js";
import { notPermitted } from "../../admin/rules/refusals.js";
import { badRequest, PartyscopeError } from "../../errors.js";
import { subtreeOf } from "../../model/lookups.js";
import type { Entity } from "../../model/records.js";
import { parseTime } from "../../model/time.js";
import { type AdminCall, type AdminRoute, afterParameter, isSet, Limit } from "./admin-route.js";

const dormantLimit = new Limit("The most grants in the page", 1000, 10_000);
const historyLimit = new Limit("The most entries in the page", 100, 1000);
const changesLimit = new Limit("The most changes listed of one entry", 1000, 10_000);
const filter = (description: string) => Type.Optional(Type.String({ description }));

function partiesAskedFor({ model, visibility }: Reading, party: string | undefined): Iterable<string> {
  if (party === undefined) {
    return visibility.party === undefined ? model.parties.distinct() : [...subtreeOf(model, visibility.party)].sort();
  }
  if (!model.parties.find(party)) throw new PartyscopeError("not_found", `There is no party ${JSON.stringify(party)}`);
  if (!visibility.inSubtree(party)) throw notPermitted("outside_subtree");
  return [party];
}

async function listDormant(call: AdminCall): Promise<List<Dormant>> {
  const reading = call.read();
  const { model, nowMs, visibility } = reading;
  const { party, after } = call.query;
  const limit = dormantLimit.of(call);
  const place = after === undefined ? undefined : keyIn(after);
  const items: Dormant[] = [];
  for await (const found of dormantGrants(
    call.administration.judge,
    model,
    partiesAskedFor(reading, party),
    nowMs,
    place,
  )) {
    if (!visibility.sees(found.kind, found.record)) continue;
    const last = items[limit - 1];
    if (last) return { items, next: tokenOf(placeOf(model, last.party, last)) };
    items.push(found);
  }
  return { items, next: null };
}

function entityIn(text: string): Entity {
  const colon = text.indexOf(":");
  if (colon < 1) throw badRequest("object must be TYPE:ID, such as securities_account:BANK1-MAIN");
  return { type: text.slice(0, colon), id: text.slice(colon + 1) };
}

function timeIn({ query }: AdminCall, name: string): number | undefined {
  const text = query[name];
  const timeMs = text === undefined ? undefined : parseTime(text);
  if (text === undefined || timeMs !== undefined) return timeMs;
  throw badRequest(`${name} must be a time such as 2027-03-03 or 2027-03-03T14:30:00Z`);
}

async function listHistory(call: AdminCall): Promise<List<object>> {
  const reading = call.read();
  const { party, user, object, after } = call.query;
  const query = {
    party,
    user,
    object: object === undefined ? undefined : entityIn(object),
    sinceMs: timeIn(call, "since"),
    untilMs: timeIn(call, "until"),
    skim: isSet(call, "skim"),
    token: after,
    limit: historyLimit.of(call),
    maxChanges: changesLimit.of(call, "maxChanges"),
    signal: call.signal(),
  };
  const { replica, past } = call.administration;
  if (!replica) return { items: [], next: null };
  const subtree = await past.subtreeOf(reading, reading.revision, query.signal);
  const view = subtree && new VisibleHistory(reading, subtree);
  const { items, next = null } = await readHistory(replica.store, { ...query, view });
  return { items, next };
}

export const listRoutes: AdminRoute[] = [
  {
    method: "get",
    path: "/admin/v1/dormant",
    operationId: "listDormant",
    summary: "The grants that a cascade would delete or skip",
    query: Type.Object({
      party: filter("Only this party's, and not those of the parties below it"),
      limit: dormantLimit.schema,
      after: afterParameter,
    }),
    responses: { 200: listOf(dormantSchema) },
    answer: listDormant,
  },
  {
    method: "get",
    path: "/admin/v1/history",
    operationId: "listHistory",
    summary: "Who changed what, newest first. A model file has no history",
    query: Type.Object({
      party: filter("Changes to the party's records, grants by it, and what its administrators did"),
      user: filter("Changes to the user and the user's grants, and what the user wrote or approved"),
      object: filter("TYPE:ID. Changes to the object, to grants that name it, and to its groups' members"),
      since: filter("Only entries from this time on. A date means 00:00 UTC"),
      until: filter("Only entries before this time"),
      skim: Type.Optional(
        Type.Boolean({ description: "List a first model of over 20,000 records without reading its changes" }),
      ),
      limit: historyLimit.schema,
      maxChanges: changesLimit.schema,
      after: afterParameter,
    }),
    responses: { 200: listOf(historyItemSchema) },
    answer: (call) => call.administration.inShare("history", call.caller, () => listHistory(call)),
  },
];
