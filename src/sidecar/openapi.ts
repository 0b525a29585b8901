import { STATUS_CODES } from "node:http";
import { type TObject, type TSchema, Type } from "@sinclair/typebox";
import { packageVersion } from "../package-files.js";
import type { Context } from "./context.js";
import { publicUrlOf } from "./http/addresses.js";
import { problemSchema } from "./http/problem-documents.js";
import { JSON_TYPE, sendJson } from "./http/reply.js";
import type { Operation, Route } from "./http/route.js";
import { withRecordShapes } from "./openapi-changes.js";

const text = { type: "string" };
const COMPONENTS = {
  securitySchemes: {
    decisionToken: { type: "http", scheme: "bearer", description: "PARTYSCOPE_DECISION_TOKEN, where it is set" },
    adminToken: { type: "http", scheme: "bearer", description: "The operator token, or an administrator's JWT" },
    userToken: { type: "http", scheme: "bearer", bearerFormat: "JWT", description: "The JWT of the service's user" },
  },
  parameters: {
    RequestId: { name: "X-Request-ID", in: "header", schema: text, description: "Echoed in the answer" },
    MinRevision: {
      name: "X-Min-Revision",
      in: "header",
      schema: text,
      description: "Answer from this revision or a later one, or else with 503",
    },
  },
  headers: { Revision: { schema: text, description: "The revision answered from. Absent until data is loaded" } },
};
const component = (path: string): object => ({ $ref: `#/components/${path}` });

/** Collects each titled schema under its title, and leaves a reference in its place. */
class Schemas {
  readonly byTitle: Record<string, unknown> = {};

  refer(schema: unknown): unknown {
    if (Array.isArray(schema)) return schema.map((item) => this.refer(item));
    if (typeof schema !== "object" || schema === null) return schema;
    const entries = Object.entries(withRecordShapes(schema)).filter(([keyword]) => keyword !== "contentMediaType");
    const copy = Object.fromEntries(entries.map(([key, value]) => [key, this.refer(value)]));
    // Generators take an object with no word on its fields for an empty one.
    if (copy.type === "object" && !copy.properties && !copy.patternProperties) copy.additionalProperties ??= true;
    if (typeof copy.title !== "string") return copy;
    this.byTitle[copy.title] = copy;
    return component(`schemas/${copy.title}`);
  }

  content(schema: TSchema): object {
    return { [schema.contentMediaType ?? JSON_TYPE]: { schema: this.refer(schema) } };
  }

  parameters(place: string, fields: TObject | undefined): object[] {
    return Object.entries(fields?.properties ?? {}).map(([name, schema]) => ({
      name,
      in: place,
      required: fields?.required?.includes(name) ?? false,
      description: schema.description,
      schema: this.refer(schema),
    }));
  }
}

function describe(operation: Operation, schemas: Schemas): object {
  const { path, operationId, summary, tag, security, body, errors = problemSchema } = operation;
  const response = (schema: TSchema, fallback: string | undefined): object => ({
    description: schema.description ?? fallback,
    headers: { "X-Revision": component("headers/Revision") },
    content: schemas.content(schema),
  });
  const answers = Object.entries(operation.responses).map(([status, schema]) => [
    status,
    response(schema, STATUS_CODES[status]),
  ]);
  return {
    operationId,
    summary,
    tags: [tag],
    security: security ? [{ [security]: [] }, ...(security === "decisionToken" ? [{}] : [])] : [],
    parameters: [
      ...[...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({ name, in: "path", required: true, schema: text })),
      ...schemas.parameters("query", operation.query),
      ...schemas.parameters("header", operation.headers),
      ...(security ? [component("parameters/MinRevision")] : []),
      component("parameters/RequestId"),
    ],
    requestBody: body && { required: !operation.bodyIsOptional, content: schemas.content(body) },
    responses: { ...Object.fromEntries(answers), default: response(errors, "An error") },
  };
}

function documentOf(operations: Operation[]): object {
  const schemas = new Schemas();
  const paths: Record<string, object> = {};
  for (const operation of operations) {
    paths[operation.path] = { ...paths[operation.path], [operation.method]: describe(operation, schemas) };
  }
  return {
    openapi: "3.1.0",
    info: { title: "partyscope", version: packageVersion(), license: { name: "Apache-2.0", identifier: "Apache-2.0" } },
    paths,
    components: { ...COMPONENTS, schemas: schemas.byTitle },
  };
}

/** Describes `operations` as they are at the first request, so the list may hold this route too. */
export function openApiRoute(operations: Operation[], context: Context): Route {
  let document: object | undefined;
  return {
    method: "get",
    path: "/openapi.json",
    operationId: "describeApi",
    summary: "This description",
    tag: "Service",
    responses: { 200: Type.Object({ openapi: Type.String() }, { description: "An OpenAPI 3.1 document" }) },
    handle({ socket }, response): void {
      document ??= documentOf(operations);
      sendJson(response, { ...document, servers: [{ url: publicUrlOf(context.settings, socket) }] });
    },
  };
}
