// Spans for an application that has an OpenTelemetry tracer. Every copy of the API 1.x registers it under one global
// symbol. Looking there loads nothing, and fits whichever version the application has.
import type { Attributes, Span, SpanKind, SpanStatusCode, TracerProvider } from "@opentelemetry/api";
import type { Decision } from "../engine/decision.js";
import type { EvaluationRequest } from "../engine/request.js";

const REGISTRY = Symbol.for("opentelemetry.js.api.1");
const KINDS: Record<"local" | "remote", SpanKind> = { local: 0, remote: 2 };
const ERROR: SpanStatusCode = 2;

/** The ids of a span, as W3C Trace Context has them. */
export interface Trace {
  traceId: string;
  spanId: string;
  traceFlags: number;
}

const provider = (): TracerProvider | undefined =>
  (globalThis as { [REGISTRY]?: { trace?: TracerProvider } })[REGISTRY]?.trace;

export const isTracing = (): boolean => provider() !== undefined;

/** The ids of users and objects stay out: traces have more readers than a decision log has. */
function attributesOf(request: unknown): Attributes {
  const { action, resource } = Object(request) as Partial<EvaluationRequest>;
  return { "partyscope.privilege": action?.name, "partyscope.resource_type": resource?.type };
}

function succeed<Answer>(span: Span, answer: Answer): Answer {
  const { decision, context } = Object(answer) as Partial<Decision>;
  if (context) span.setAttributes({ "partyscope.decision": decision, "partyscope.reason": context.reason });
  span.end();
  return answer;
}

function fail(span: Span, error: unknown): never {
  span.setAttribute("error.type", (error as { code?: string } | undefined)?.code ?? "_OTHER");
  span.setStatus({ code: ERROR });
  span.end();
  throw error;
}

/** Does the work, in a span if there is a tracer. A denial is no error. */
export function traced<Answer>(
  where: keyof typeof KINDS,
  call: string,
  request: unknown,
  work: (trace?: Trace) => Answer,
): Answer {
  const tracer = provider()?.getTracer("partyscope");
  if (!tracer) return work();
  const options = { kind: KINDS[where], attributes: attributesOf(request) };
  return tracer.startActiveSpan(`partyscope.${call}`, options, (span) => {
    const trace = span.spanContext();
    let answer: Answer;
    try {
      answer = work(/[^0]/.test(trace.traceId) ? trace : undefined);
    } catch (error) {
      return fail(span, error);
    }
    if (!(answer instanceof Promise)) return succeed(span, answer);
    return answer.then(
      (value) => succeed(span, value),
      (error) => fail(span, error),
    ) as Answer;
  });
}
