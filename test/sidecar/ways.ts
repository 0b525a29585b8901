import { once } from "node:events";
import { Agent, type IncomingMessage, request } from "node:http";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { expect } from "vitest";
import { question } from "../support/sidecar.js";

export const EVALUATION = "/access/v1/evaluation";
export const EVALUATIONS = "/access/v1/evaluations";
export const ALLOWED = question("csda.custody", "DDQ_SecuritiesAccountPositionQuery", "BANK2-MAIN");
export const DENIED = question("csda.custody", "DDQ_SecuritiesAccountPositionQuery", "BANK3-MAIN");
export const ALLOW = { decision: true, context: { reason: "allowed" } };
export const DENY = { decision: false, context: { reason: "outside_party_scope" } };

/** The three ways by which a request reaches a decision route. */
export const WAYS = ["socket lane", "request lane", "Express"] as const;
type Way = (typeof WAYS)[number];

function wayOf({ headers, rawHeaders }: IncomingMessage): Way {
  // Express sets its common headers before a route sets any.
  if (rawHeaders[0] !== "Content-Type") return "Express";
  return headers.connection ? "request lane" : "socket lane";
}

/** Posts by one way, and checks that each success did come by it. A header set to undefined is left out. */
export function poster(url: string, way: Way) {
  async function send(agent: Agent, path: string, method: string, headers = {}, body?: string | Buffer) {
    const [response] = await once(request(url + path, { agent, method, headers }).end(body), "response");
    return { response: response as IncomingMessage, content: await text(response) };
  }
  return async (path: string, value: unknown, extra: Record<string, string | undefined> = {}) => {
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    try {
      // Any other request takes its connection out of the socket lane.
      if (way === "request lane") await send(agent, "/health/live", "GET");
      const given = Object.entries({ "content-type": "application/json", ...extra });
      const headers = Object.fromEntries(given.filter(([, content]) => content !== undefined));
      const body = typeof value === "string" || Buffer.isBuffer(value) ? value : JSON.stringify(value);
      const { response, content } = await send(agent, way === "Express" ? `${path}?a` : path, "POST", headers, body);
      expect(response.headers).toMatchObject({ "cache-control": "no-store", "x-content-type-options": "nosniff" });
      if (response.statusCode === 200) expect(wayOf(response)).toBe(way);
      return { status: response.statusCode, headers: response.headers, body: JSON.parse(content) };
    } finally {
      agent.destroy();
    }
  };
}

/** A post as it goes on the wire. */
export function rawPost(value: unknown, extraHeaders = "", path = EVALUATION) {
  const body = JSON.stringify(value);
  const headers = `Host: sidecar\r\nContent-Type: application/json\r\nContent-Length: ${Buffer.byteLength(body)}`;
  return `POST ${path} HTTP/1.1\r\n${headers}\r\n${extraHeaders}\r\n${body}`;
}

export const RAW_GET = "GET /health/live HTTP/1.1\r\nHost: sidecar\r\n\r\n";

/** A bare connection to a sidecar. `answers` gives those that have come whole. */
export async function rawConnection(url: string, open = (port: number) => connect(port, "127.0.0.1")) {
  const socket = open(Number(new URL(url).port)).setNoDelay();
  let received = "";
  socket.setEncoding("latin1").on("data", (piece) => {
    received += piece;
  });
  socket.on("error", () => {});
  const closed = new Promise((resolve) => socket.once("close", resolve));
  await once(socket, "connect");
  function answers() {
    const found = [];
    for (let at = 0; received.includes("\r\n\r\n", at); ) {
      const start = received.indexOf("\r\n\r\n", at) + 4;
      const head = received.slice(at, start);
      at = start + Number(/content-length: (\d+)/i.exec(head)?.[1] ?? 0);
      if (at > received.length) break;
      found.push({ status: Number(head.slice(9, 12)), head, body: JSON.parse(received.slice(start, at) || "null") });
    }
    return found;
  }
  async function awaitAnswers(count: number) {
    await expect.poll(() => answers().length, { timeout: 60_000, interval: 10 }).toBe(count);
    return answers();
  }
  return { socket, closed, answers, awaitAnswers };
}

/** A sidecar's metrics, by name and labels. */
export async function samplesOf(sidecar: { get(path: string): Promise<{ body: string }> }) {
  const { body } = await sidecar.get("/metrics");
  return Object.fromEntries([...body.matchAll(/^([^#\n].*) (\S+)$/gm)].map(([, name, value]) => [name, Number(value)]));
}
