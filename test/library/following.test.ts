import { readFileSync } from "node:fs";
import { join } from "node:path";
import { context, SpanKind, SpanStatusCode, trace } from "@opentelemetry/api";
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-node";
import { expect, onTestFinished, test, vi } from "vitest";
import { createClient } from "../../src/client/index.js";
import { createAuthorizer } from "../../src/library/index.js";
import { example, SIG } from "../admin/support.js";
import { tempDir } from "../support/processes.js";
import { localSidecar, question } from "../support/sidecar.js";

const [own, foreign] = ["BANK1-MAIN", "BANK2-MAIN"].map((id) => question("bank1.clerk", SIG, id));

async function open(options) {
  const authorizer = await createAuthorizer({ data: example(), ...options });
  onTestFinished(authorizer.close);
  return authorizer;
}

/** Registers a tracer as an application does, runs the work in a span, and gives that span's children. */
async function spansOf(work) {
  const exporter = new InMemorySpanExporter();
  new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register({ propagator: null });
  try {
    const parent = await trace
      .getTracer("app")
      .startActiveSpan("request", (span) => work().then(() => span.spanContext()));
    return exporter.getFinishedSpans().filter((span) => span.parentSpanContext?.spanId === parent.spanId);
  } finally {
    trace.disable();
    context.disable();
  }
}

test("onDecision is told of each decision, with the request id", async () => {
  const events = [];
  const authorizer = await open({ onDecision: (event) => events.push(event) });
  const decision = authorizer.check(own);
  const { decisions } = await authorizer.checkAll([own, foreign], { requestId: "r-1" });
  const { revision } = authorizer;
  expect(events).toEqual([
    { request: own, decision, revision },
    { request: own, decision: decisions[0], revision, requestId: "r-1" },
    { request: foreign, decision: decisions[1], revision, requestId: "r-1" },
  ]);
});

test.each([
  () => Promise.reject(new Error("full")),
  ({ decision }) => {
    Object.assign(decision, { decision: true }).context.reason = "allowed";
    throw new Error("full");
  },
])("a failing onDecision is logged, and changes no answer", async (onDecision) => {
  const logger = { info() {}, warn() {}, error: vi.fn() };
  expect((await open({ onDecision, logger })).check(foreign)).toEqual({
    decision: false,
    context: { reason: "outside_party_scope" },
  });
  await expect.poll(() => logger.error.mock.calls).toEqual([[{ cause: "full" }, "onDecision failed"]]);
});

test("the library's calls are spans, and only a fault is an error", async () => {
  const events = [];
  const authorizer = await open({ onDecision: (event) => events.push(event) });
  const spans = await spansOf(async () => {
    authorizer.check(foreign);
    await authorizer.filter(own);
    expect(() => authorizer.checkAll([])).toThrow();
  });
  const asked = { "partyscope.privilege": SIG, "partyscope.resource_type": "securities_account" };
  expect(spans.map(({ name, kind, status, attributes }) => [name, kind, status.code, attributes])).toEqual([
    [
      "partyscope.check",
      SpanKind.INTERNAL,
      SpanStatusCode.UNSET,
      { ...asked, "partyscope.decision": false, "partyscope.reason": "outside_party_scope" },
    ],
    ["partyscope.filter", SpanKind.INTERNAL, SpanStatusCode.UNSET, asked],
    ["partyscope.checkAll", SpanKind.INTERNAL, SpanStatusCode.ERROR, { "error.type": "bad_request" }],
  ]);
  expect(events[0].traceId).toBe(spans[0].spanContext().traceId);
});

test("the client's request id and trace reach the decision log", async () => {
  const decisionLog = join(tempDir(), "decisions.jsonl");
  const sidecar = await localSidecar({ data: example() }, { decisionLog });
  const client = createClient({ url: sidecar.url, timeoutMs: 60_000 });
  const [span] = await spansOf(() => client.check(own, { requestId: "r-2" }));
  await client.check(own);
  const ids = `${"a".repeat(32)}-${"b".repeat(16)}-01`;
  for (const traceparent of [
    `00-${"0".repeat(32)}-${"b".repeat(16)}-01`,
    `00-${ids}-more`,
    `ff-${ids}`,
    '"',
    `01-${ids}-more`,
  ]) {
    await sidecar.post("/access/v1/evaluation", own, { traceparent });
  }
  await sidecar.close();
  const [first, ...rest] = readFileSync(decisionLog, "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const { traceId, spanId } = span.spanContext();
  expect([span.kind, first]).toMatchObject([
    SpanKind.CLIENT,
    { request_id: "r-2", trace_id: traceId, span_id: spanId },
  ]);
  expect(rest.map((event) => event.trace_id)).toEqual([...Array(5), "a".repeat(32)]);
});
