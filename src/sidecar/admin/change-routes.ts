import { type TObject, Type } from "@sinclair/typebox";
import {
  approvalSchema,
  type ChangeRequest,
  changeRequestSchema,
  closureSchema,
  committedSchema,
  listOf,
  type Outcome,
  pendingSchema,
  previewSchema,
  proposedSchema,
  type Shown,
} from "../../admin/change-schemas.js";
import { pendingItem, pendingList, type Settlement } from "../../admin/committing/pending.js";
import { DEFAULT_IMPACT_LIMIT } from "../../admin/previewing/impact.js";
import { badRequest } from "../../errors.js";
import { parseChangesInSlices } from "../../model/changes/parse-changes.js";
import { shapeProblems } from "../../model/shape.js";
import { refusal } from "../../problems.js";
import { MIB, readJson } from "../http/body.js";
import { sendJson } from "../http/reply.js";
import { type AdminCall, type AdminRoute, afterParameter, isSet, Limit } from "./admin-route.js";

const MAX_BODY = { operator: 32 * MIB, user: 2 * MIB };
/** No set that has the share of reductions needs more. */
const MAX_REDUCTION_BODY = MIB / 4;
const IDEMPOTENCY_KEY = /^[ -~]{1,255}$/;

const impactLimit = new Limit("The most triples in each list of the impact", DEFAULT_IMPACT_LIMIT, 100_000);
const pageLimit = new Limit("The most change sets in the page", 20, 100);
const IMPACT_LIMIT_IN_LIST = 100;
/** The changes themselves are for `parseChanges`, which has better words for their faults. */
const envelopeSchema = Type.Object(
  { ...changeRequestSchema.properties, changes: Type.Array(Type.Unknown()) },
  { additionalProperties: false },
);
const headers = Type.Object({
  "Idempotency-Key": Type.Optional(Type.String({ description: "A retry with the same key gets the first outcome" })),
});

async function bodyOf<Body>({ request, caller }: AdminCall, schema: TObject): Promise<Body> {
  const { "content-length": length = "0", "transfer-encoding": chunked } = request.headers;
  const isLeftOut = !schema.required && length === "0" && !chunked;
  const body = isLeftOut ? {} : await readJson(request, MAX_BODY[caller.type]);
  const problems = shapeProblems(schema, body);
  if (problems.length === 0) return body as Body;
  throw refusal(schema === envelopeSchema ? "malformed_changes" : "bad_request", "The body", problems);
}

function idempotencyKey({ request }: AdminCall): string | undefined {
  const key = request.headers["idempotency-key"] as string | undefined;
  if (key === undefined || IDEMPOTENCY_KEY.test(key)) return key;
  throw badRequest("Idempotency-Key must be 1 to 255 printable ASCII characters");
}

function isDryRun(call: AdminCall): boolean {
  const dryRun = isSet(call, "dryRun");
  if (!dryRun && call.query.limit !== undefined) throw badRequest("limit goes with dryRun=true");
  return dryRun;
}

function report({ response }: AdminCall, outcome: Outcome): undefined {
  sendJson(response, outcome, "pending" in outcome ? 202 : 200);
}

async function changeRequestOf(call: AdminCall): Promise<ChangeRequest> {
  const { changes, comment, ifRevision, ifShown, onBehalfOf } = await bodyOf<ChangeRequest>(call, envelopeSchema);
  return { changes: await parseChangesInSlices(changes), comment, ifRevision, ifShown, onBehalfOf };
}

function withShownHeader({ response }: AdminCall, { shown, ...body }: Shown<object>): object {
  if (shown !== undefined) response.setHeader("X-Shown", shown);
  return body;
}

function preview(call: AdminCall): Promise<object> {
  const { administration, caller } = call;
  const options = { limit: impactLimit.of(call), signal: call.signal() };
  return administration.inShare("previews", caller, async () => {
    const request = await changeRequestOf(call);
    return withShownHeader(call, await administration.preview(call.read(), request, options));
  });
}

/** Only a short body can be a reduction. A long one takes its share before it is read, so that a refusal is quick. */
async function commit(call: AdminCall): Promise<Outcome> {
  const { administration, caller } = call;
  const mayBeShort = !(Number(call.request.headers["content-length"]) > MAX_REDUCTION_BODY);
  const early = mayBeShort ? await changeRequestOf(call) : undefined;
  return administration.inShare(early ? administration.shareOf(caller, early.changes) : "commits", caller, async () =>
    administration.commit(caller, early ?? (await changeRequestOf(call)), idempotencyKey(call)),
  );
}

function settlementRoute(action: Settlement, summary: string): AdminRoute {
  const body = action === "approve" ? approvalSchema : closureSchema;
  return {
    method: "post",
    path: `/admin/v1/pending/{id}/${action}`,
    operationId: `${action}Pending`,
    summary,
    headers,
    body,
    responses: { 200: committedSchema },
    async answer(call): Promise<undefined> {
      const request = { ...(await bodyOf<object>(call, body)), id: call.request.params.id as string, action };
      const { administration, caller } = call;
      const settle = (): Promise<Outcome> => administration.settle(caller, request, idempotencyKey(call));
      report(call, await administration.inShare(administration.shareOfSettling(caller, request.id), caller, settle));
    },
  };
}

export const changeRoutes: AdminRoute[] = [
  {
    method: "post",
    path: "/admin/v1/changes",
    operationId: "commitChanges",
    summary: "Commit a change set, or preview its impact",
    query: Type.Object({
      dryRun: Type.Optional(Type.Boolean({ description: "Commit nothing, and answer with the impact" })),
      limit: impactLimit.schema,
    }),
    headers,
    body: changeRequestSchema,
    responses: { 200: Type.Union([committedSchema, previewSchema]), 202: proposedSchema },
    async answer(call): Promise<object | undefined> {
      return isDryRun(call) ? preview(call) : report(call, await commit(call));
    },
  },
  {
    method: "get",
    path: "/admin/v1/pending",
    operationId: "listPending",
    summary: "The change sets that wait for approval, oldest first, each with the start of its impact",
    query: Type.Object({ limit: pageLimit.schema, after: afterParameter }),
    responses: { 200: listOf(pendingSchema) },
    answer(call): Promise<object> {
      const page = { limit: pageLimit.of(call), after: call.query.after };
      const options = { limit: IMPACT_LIMIT_IN_LIST, signal: call.signal() };
      return call.administration.inShare("previews", call.caller, async () => {
        const pending = await call.administration.pendingFor(call.read(), options.signal);
        return pendingList(call.administration.judge, call.read(), pending, page, options);
      });
    },
  },
  {
    method: "get",
    path: "/admin/v1/pending/{id}",
    operationId: "getPending",
    summary: "A change set that waits for approval, with the impact that it would have now",
    query: Type.Object({ limit: impactLimit.schema }),
    responses: { 200: pendingSchema },
    answer(call): Promise<object> {
      const options = { limit: impactLimit.of(call), signal: call.signal() };
      const id = call.request.params.id as string;
      return call.administration.inShare("previews", call.caller, async () => {
        const pending = await call.administration.pendingFor(call.read(), options.signal, id);
        return withShownHeader(call, await pendingItem(call.administration.judge, call.read(), pending, id, options));
      });
    },
  },
  settlementRoute("approve", "Apply a colleague's pending change set"),
  settlementRoute("reject", "Discard a colleague's pending change set"),
  settlementRoute("withdraw", "Discard one's own pending change set"),
];
