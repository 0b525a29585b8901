import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { Type } from "@sinclair/typebox";
import { visibleExplanation } from "../../admin/reading/visible-explanation.js";
import { visibleModelText } from "../../admin/reading/visible-model.js";
import { shownRecord } from "../../admin/rules/visibility.js";
import type { EvaluationRequest } from "../../engine/request.js";
import { parseKey } from "../../model/changes/parse-changes.js";
import { findRecord } from "../../model/lookups.js";
import { changeSchemas, documentSchema, recordSchemas } from "../../model/schema.js";
import { Pacer } from "../../pacer.js";
import { explanationSchema } from "../decisions/explanations.js";
import { checkRequest } from "../decisions/schemas.js";
import { readJson } from "../http/body.js";
import { JSON_TYPE } from "../http/reply.js";
import { type AdminRoute, answerAsOf, asOfParameter } from "./admin-route.js";

const CHUNK_LENGTH = 1 << 16;

async function* paced(pieces: Iterable<string>, signal: AbortSignal): AsyncGenerator<string> {
  const pacer = new Pacer();
  let chunk = "";
  for (const piece of pieces) {
    chunk += piece;
    if (chunk.length >= CHUNK_LENGTH) {
      yield chunk;
      chunk = "";
    }
    if (!pacer.due()) continue;
    await pacer.pause();
    signal.throwIfAborted();
  }
  yield chunk;
}

export const modelRoutes: AdminRoute[] = [
  {
    method: "get",
    path: "/admin/v1/model",
    operationId: "getModel",
    summary: "The model document, as far as the caller may see",
    responses: { 200: documentSchema },
    async answer({ response, read, signal }): Promise<undefined> {
      const { model, visibility } = read();
      response.setHeader("Content-Type", JSON_TYPE);
      await pipeline(Readable.from(paced(visibleModelText(model, visibility), signal())), response);
    },
  },
  {
    method: "post",
    path: "/admin/v1/record",
    operationId: "getRecord",
    summary: "One stored record. There is none in the answer if it does not exist, or may not be seen",
    body: Type.Object({
      kind: changeSchemas.delete.properties.kind,
      key: Type.Union([Type.String(), Type.Record(Type.String(), Type.Unknown())], {
        description: "The key fields, or the id where that is all",
      }),
    }),
    responses: { 200: Type.Object({ record: Type.Optional(Type.Union(Object.values(recordSchemas))) }) },
    async answer({ request, read }): Promise<object> {
      const asked = await readJson(request);
      const { model, visibility } = read();
      const { kind, key } = parseKey(asked.kind, asked.key);
      const record = findRecord(model, kind, key);
      return { record: record && shownRecord(kind, record, visibility) };
    },
  },
  {
    method: "post",
    path: "/admin/v1/explain",
    operationId: "explainToAdministrator",
    summary: "A decision and the grants behind it, as far as the caller may see",
    query: Type.Object({ asOf: asOfParameter }),
    body: checkRequest,
    responses: { 200: explanationSchema },
    async answer(call): Promise<object> {
      const question = (await readJson(call.request)) as unknown as EvaluationRequest;
      return answerAsOf(call, (reading) => visibleExplanation(reading, question));
    },
  },
];
