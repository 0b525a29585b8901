import { spawn } from "node:child_process";
import { once } from "node:events";
import { afterAll, vi } from "vitest";
import { openSource, type SourceOptions } from "../../data-sync/open.js";
import type { Source } from "../../data-sync/source.js";
import { type AuthorizerSettings, LiveAuthorizer } from "../../src/authorizer/live-authorizer.js";
import { policyGate } from "../../src/engine/bundle/gate.js";
import { silentLogger } from "../../src/log.js";
import type { SidecarSettings } from "../../src/sidecar/context.js";
import { startSidecar } from "../../src/sidecar/sidecar.js";
import { CLI } from "./processes.js";

const PATIENCE = { timeout: 90_000, interval: 20 };
const running = new Set<() => Promise<unknown>>();
afterAll(() => Promise.all([...running].map((stop) => stop())));

type Headers = Record<string, string>;

export const bearer = (token: string) => ({ authorization: `Bearer ${token}` });

/** An evaluation request about a securities account. */
export const question = (user: string, privilege: string, account: string) => ({
  subject: { type: "user", id: user },
  action: { name: privilege },
  resource: { type: "securities_account", id: account },
});

/** Each call gives `{status, headers, body}`, the body parsed if it is JSON. Text and bytes are posted as they are. */
export function httpClient(url: string) {
  async function call(path: string, init: RequestInit) {
    const response = await fetch(url + path, init);
    const text = await response.text();
    const body = text && response.headers.get("content-type")?.includes("json") ? JSON.parse(text) : text;
    return { status: response.status, headers: response.headers, body };
  }
  const get = (path: string, headers: Headers = {}) => call(path, { headers });
  const post = (path: string, body: unknown, headers: Headers = {}) =>
    call(path, {
      method: "POST",
      headers: { "content-type": "application/json", ...headers },
      body: typeof body === "string" || body instanceof Uint8Array ? (body as BodyInit) : JSON.stringify(body),
    });
  const ready = () =>
    vi.waitFor(async () => {
      const { status, body } = await get("/health/ready");
      if (status !== 200) throw new Error(`Not ready: ${JSON.stringify(body)}`);
    }, PATIENCE);
  return { url, call, get, post, ready };
}

/**
 * A sidecar in this process, on a free loopback port. It is closed when the test file ends, if not before.
 * `{data: model}` is read-only, and `{data: model, store: tempDir()}` takes changes.
 */
export async function localSidecar(
  from: SourceOptions | Source,
  settings: Partial<SidecarSettings> & AuthorizerSettings & { waitUntilReady?: boolean } = {},
) {
  const source = "subscribe" in from ? from : await openSource({ writable: true, follow: true, ...from });
  const authorizer = new LiveAuthorizer(source, { gate: policyGate(), ...settings });
  const sidecar = await startSidecar(authorizer, { host: "127.0.0.1", port: 0, logger: silentLogger, ...settings });
  const close = async () => {
    running.delete(close);
    await sidecar.close();
    await authorizer.close();
  };
  running.add(close);
  if (settings.waitUntilReady !== false) await authorizer.ready(PATIENCE.timeout);
  return { ...httpClient(sidecar.url), authorizer, source, close };
}

/** `partyscope serve ARGS` as a process, on a free loopback port. It is killed when the test file ends. */
export async function spawnSidecar(args: string[], { env = {}, waitUntilReady = true } = {}) {
  const child = spawn(process.execPath, [CLI, "serve", ...args], {
    env: { ...process.env, PARTYSCOPE_PORT: "0", ...env },
  });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      output[stream] += text;
    });
  }
  const exited = once(child, "close").then(([status]) => status as number | null);
  /** Resolves to the exit status. */
  const stop = (signal: NodeJS.Signals = "SIGTERM") => {
    child.kill(signal);
    return exited;
  };
  running.add(() => stop("SIGKILL"));

  /** The whole lines of its log, parsed. */
  const logs = () =>
    output.stderr
      .split("\n")
      .slice(0, -1)
      .filter((line) => line.startsWith("{"))
      .map((line) => JSON.parse(line));
  let ended = false;
  void exited.then(() => {
    ended = true;
  });
  const listening = () => logs().find(({ msg }) => msg === "Listening");
  await vi.waitUntil(() => ended || listening(), PATIENCE);
  if (ended) throw new Error(`The sidecar ended: ${output.stderr}`);
  const client = httpClient(listening().url);
  if (waitUntilReady) await client.ready();
  return { ...client, child, output, logs, stop };
}
