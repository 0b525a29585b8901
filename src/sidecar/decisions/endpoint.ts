import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { PartyscopeError } from "../../errors.js";
import type { Context } from "../context.js";
import { isLoopbackName, isOwnHost } from "../http/addresses.js";
import { collectBody, MAX_DECISION_BODY, requireJsonType, requireReadable } from "../http/body.js";
import { type DirectRoute, type Head, stamped } from "../http/direct-route.js";
import { problemReply } from "../http/problem-documents.js";
import { JSON_TYPE, type Reply, sendWhenReady } from "../http/reply.js";
import type { Operation, Route } from "../http/route.js";
import { parseStrictJson } from "../http/strict-json.js";
import { bearerToken, tokenMatcher } from "../identity/bearer.js";
import type { Latency } from "../monitoring/latency.js";
import { withoutNulls } from "./nulls.js";

export type Body = Record<string, unknown>;

/** A question that is posted as JSON, behind the decision token. */
export interface Endpoint {
  operation: Omit<Operation, "method" | "security">;
  /** Text is an answer from the revision now in service. Only work that yields returns a promise. */
  answer(
    body: Body,
    headers: IncomingHttpHeaders,
    caller: Socket,
  ): string | Promise<{ text: string; revision: string }>;
  /** For a protocol that does not answer with problem documents. */
  refusal?(error: PartyscopeError): Reply;
  /** For a protocol whose clients need not name a Content-Type. */
  anyContentType?: true;
}

/** Serves an endpoint, for Express and the lanes alike. A plain decision makes no promise on its way through. */
export class DecisionRoute implements DirectRoute {
  readonly path: string;
  readonly #endpoint: Endpoint;
  readonly #context: Context;
  readonly #latency: Latency;
  readonly #isDecisionToken: ((token: string | undefined) => boolean) | undefined;
  readonly #isGuardedByLoopback: boolean;

  constructor(endpoint: Endpoint, context: Context) {
    const { decisionToken, host } = context.settings;
    this.path = endpoint.operation.path;
    this.#endpoint = endpoint;
    this.#context = context;
    this.#latency = context.metrics.latencyOf(this.path);
    this.#isDecisionToken = decisionToken === undefined ? undefined : tokenMatcher(decisionToken);
    this.#isGuardedByLoopback = decisionToken === undefined && isLoopbackName(host);
  }

  get route(): Route {
    const handle = this.handle.bind(this);
    return { ...this.#endpoint.operation, method: "post", security: "decisionToken", handle };
  }

  handle(request: IncomingMessage, response: ServerResponse): void {
    const { headers } = request;
    try {
      this.#checkHead(headers);
    } catch (thrown) {
      sendWhenReady(response, this.#refuse(thrown, headers), this.#context);
      return;
    }
    collectBody(request, MAX_DECISION_BODY, (body) => {
      const reply = body instanceof Error ? this.#refuse(body, headers) : this.answer(request, body, request.socket);
      sendWhenReady(response, reply, this.#context);
    });
  }

  admits({ headers }: Head): boolean {
    try {
      this.#checkHead(headers);
      return true;
    } catch {
      return false;
    }
  }

  answer({ headers }: Pick<Head, "headers">, bytes: Buffer, caller: Socket): Reply | Promise<Reply> {
    const start = performance.now();
    const { authorizer } = this.#context;
    const minRevision = headers["x-min-revision"] as string | undefined;
    try {
      const body = withoutNulls(parseStrictJson(bytes));
      if (minRevision === undefined) return this.#answerNow(headers, body, caller, start);
      return authorizer
        .reach(minRevision)
        .then(() => this.#answerNow(headers, body, caller, start))
        .catch((thrown) => this.#refuse(thrown, headers));
    } catch (thrown) {
      return this.#refuse(thrown, headers);
    }
  }

  #checkHead(headers: IncomingHttpHeaders): void {
    if (this.#isDecisionToken && !this.#isDecisionToken(bearerToken(headers))) {
      throw new PartyscopeError("unauthenticated", "This needs the decision token, as `Authorization: Bearer TOKEN`");
    }
    // A web page can reach loopback under its own name, by pointing that name there.
    const isFromPage = this.#isGuardedByLoopback && headers.origin !== undefined;
    if (isFromPage && !isOwnHost(headers.host, this.#context.settings.publicUrl)) {
      const message = "Without a decision token, a browser may ask only under a loopback Host, or that of --public-url";
      throw new PartyscopeError("not_permitted", message);
    }
    if (!this.#endpoint.anyContentType) requireJsonType(headers);
    requireReadable(headers, MAX_DECISION_BODY);
  }

  #answerNow(headers: IncomingHttpHeaders, body: Body, caller: Socket, start: number): Reply | Promise<Reply> {
    const answer = this.#endpoint.answer(body, headers, caller);
    if (typeof answer === "string") return this.#accept(answer, this.#context.authorizer.revision, headers, start);
    return answer.then(
      ({ text, revision }) => this.#accept(text, revision, headers, start),
      (thrown) => this.#refuse(thrown, headers),
    );
  }

  #accept(body: string, revision: string | undefined, headers: IncomingHttpHeaders, start: number): Reply {
    this.#latency.observe(performance.now() - start);
    return stamped({ status: 200, type: JSON_TYPE, body, headers: [] }, revision, headers);
  }

  #refuse(thrown: unknown, headers: IncomingHttpHeaders): Reply {
    const { metrics, authorizer } = this.#context;
    const reply = (this.#endpoint.refusal ?? problemReply)(metrics.failures.record(thrown));
    return stamped(reply, authorizer.revision, headers);
  }
}
