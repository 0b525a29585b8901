import type { IncomingMessage, ServerResponse } from "node:http";
import { Type } from "@sinclair/typebox";
import { hasCode, PartyscopeError } from "../../errors.js";
import type { Context, ForwardAuth } from "../context.js";
import { type DirectRoute, type Head, headOf, stamped } from "../http/direct-route.js";
import { problemReply } from "../http/problem-documents.js";
import { type Reply, sendWhenReady } from "../http/reply.js";
import type { Operation } from "../http/route.js";
import { userToken } from "../identity/bearer.js";
import { type Identity, requireSpokenFor } from "../identity/issuer.js";
import type { Latency } from "../monitoring/latency.js";
import { IDENTITY_HEADERS, originalRequest } from "./dialects.js";
import { pathOf, refusedRequest } from "./request-path.js";
import type { Match } from "./route-table.js";

export const FORWARD_AUTH_PATH = "/forward-auth";

export const forwardAuthOperation: Operation = {
  method: "get",
  path: FORWARD_AUTH_PATH,
  operationId: "forwardAuth",
  summary: "Tell a proxy whether to pass on a request. It takes any method, and only a public route needs no JWT",
  tag: "Decisions",
  security: "userToken",
  responses: {
    200: Type.String({ description: "Allowed, as the X-Partyscope-* headers say", contentMediaType: "text/plain" }),
  },
};

// Made once, since an error's stack costs more than a decision.
const NO_TOKEN = new PartyscopeError("unauthenticated", "This needs a JWT, as `Authorization: Bearer TOKEN`");
const NOT_LISTED = refusedRequest("its route is not listed");
const DENIED = refusedRequest("it is not allowed to this user");
const DENIAL = problemReply(DENIED);

const NEEDS_ENCODING = /[^!-~]|[%+,]/gu;
/** Leaves visible ASCII as it is, so that most ids need no decoding. */
const headerText = (id: string): string => id.replace(NEEDS_ENCODING, encodeURIComponent);

/** All three headers always come, to replace a client's own. nginx gives up a connection whose answer has a body. */
function passWith(user: string, party: string, fourEyes: string): Reply {
  const headers = [IDENTITY_HEADERS.user, user, IDENTITY_HEADERS.party, party, IDENTITY_HEADERS.fourEyes, fourEyes];
  return { status: 200, type: "text/plain", body: "", headers };
}

/**
 * Answers 200, 401 or 403, and a 5xx only where there is no decision, never for a malformed request. Refusals can
 * reach the client, so they do not say what exists.
 */
export class ForwardAuthRoute implements DirectRoute {
  readonly #context: Context;
  readonly #rules: ForwardAuth;
  readonly #latency: Latency;

  constructor(context: Context, rules: ForwardAuth) {
    this.#context = context;
    this.#rules = rules;
    this.#latency = context.metrics.latencyOf(FORWARD_AUTH_PATH);
  }

  admits({ headers }: Head): boolean {
    return (headers["content-length"] ?? "0") === "0";
  }

  handle(request: IncomingMessage, response: ServerResponse): void {
    sendWhenReady(response, this.answer(headOf(request)), this.#context);
  }

  answer(head: Head): Reply | Promise<Reply> {
    try {
      const reply = this.#check(head, performance.now());
      return reply instanceof Promise ? reply.catch((thrown) => this.#refuse(thrown, head)) : reply;
    } catch (thrown) {
      return this.#refuse(thrown, head);
    }
  }

  #check(head: Head, start: number): Reply | Promise<Reply> {
    const match = this.#routeOf(head);
    if (!(match instanceof Error) && match.route.public) return this.#stamped(passWith("", "", ""), head);
    const token = userToken(head.headers);
    if (!token) throw NO_TOKEN;
    const verified = this.#rules.verifyToken(token);
    const minRevision = head.headers["x-min-revision"] as string | undefined;
    if (!(verified instanceof Promise || match instanceof Error) && minRevision === undefined) {
      return this.#decide(head, match, verified, start);
    }
    return Promise.resolve(verified).then(async (identity) => {
      // Only now, so that a caller without a token cannot learn which routes there are.
      if (match instanceof Error) throw match;
      if (minRevision !== undefined) await this.#context.authorizer.reach(minRevision);
      return this.#decide(head, match, identity, start);
    });
  }

  /** A path that has no route is given back as its refusal. A check that is itself in doubt is thrown. */
  #routeOf(head: Head): Match | Error {
    const { dialect, table } = this.#rules;
    const { method, target } = originalRequest(dialect, head, head.target.slice(FORWARD_AUTH_PATH.length));
    try {
      return table.match(method, pathOf(target)) ?? NOT_LISTED;
    } catch (thrown) {
      return thrown as Error;
    }
  }

  #decide(head: Head, { route, resource }: Match, identity: Identity, start: number): Reply {
    const { authorizer, decider, metrics } = this.#context;
    const view = authorizer.view();
    const { model } = view.engine;
    requireSpokenFor(identity, model);
    const question = {
      subject: { type: "user", id: identity.user },
      action: { name: route.privilege },
      resource,
      context: route.deferApproval ? { deferApproval: true } : undefined,
    };
    const origin = { route: FORWARD_AUTH_PATH, headers: head.headers };
    const { decision, context } = decider.decide(question, origin, view);
    this.#latency.observe(performance.now() - start);
    if (!decision) {
      metrics.failures.record(DENIED);
      return this.#stamped({ ...DENIAL, headers: [] }, head);
    }
    const party = model.users.find(identity.user)?.party ?? "";
    return this.#stamped(passWith(headerText(identity.user), headerText(party), `${context.fourEyes === true}`), head);
  }

  #refuse(thrown: unknown, head: Head): Reply {
    const { failures } = this.#context.metrics;
    const isClients = hasCode(thrown, "bad_request", "bad_revision", "revision_unavailable");
    const error = failures.record(isClients ? refusedRequest(thrown.message) : thrown);
    if (error.status < 500) failures.logRefusal(error, "Forward auth refused a request");
    return this.#stamped(problemReply(error), head);
  }

  #stamped(reply: Reply, { headers }: Head): Reply {
    return stamped(reply, this.#context.authorizer.revision, headers);
  }
}
