import { randomBytes } from "node:crypto";
import { packageFile } from "../../src/package-files.js";
import type { Answer, Change } from "../../test/reference/index.js";
import { checkWholeRule, type Workload } from "../workload/workload.js";
import { Child, type ChildOptions, scriptPath } from "./children.js";
import { Client, freePort, type Headers, type Target, waitUntil } from "./http.js";
import { targetOf } from "./load.js";
import { progress } from "./run.js";

export const EVALUATION = "/access/v1/evaluation";
const CLI = packageFile("dist/src/cli/main.js");
const ADMIN_TOKEN = randomBytes(24).toString("hex");
const AS_OPERATOR = { authorization: `Bearer ${ADMIN_TOKEN}` };

export function startCommand(args: string[], options?: ChildOptions): Child {
  return new Child(process.execPath, [CLI, ...args], options);
}

/** Runs a command of the built product, to its end. */
export function partyscope(args: string[], options?: ChildOptions): Promise<string> {
  return startCommand(args, options).finished();
}

/** A running `partyscope serve`, with its default settings. */
export class Sidecar {
  /** For decisions and searches. */
  readonly client: Client;
  /** Health checks and administration come on connections of their own, as they would in a deployment. */
  readonly #control: Client;

  private constructor(
    readonly child: Child,
    readonly port: number,
  ) {
    this.client = new Client(port);
    this.#control = new Client(port);
  }

  /** Resolves once it is ready. */
  static async start(source: string[], options: ChildOptions & { monitored?: boolean } = {}): Promise<Sidecar> {
    const port = await freePort();
    const preload = options.monitored ? ["--expose-gc", "--import", scriptPath("monitor")] : [];
    const child = new Child(process.execPath, [...preload, CLI, "serve", ...source, "--port", `${port}`], {
      core: options.core,
      env: { PARTYSCOPE_ADMIN_TOKEN: ADMIN_TOKEN, ...options.env },
    });
    const sidecar = new Sidecar(child, port);
    await waitUntil("the sidecar is ready", child, () => sidecar.health());
    return sidecar;
  }

  health(): Promise<{ revision: string; policy: string }> {
    return this.#control.send("/health/ready");
  }

  /** By name and labels. */
  async metrics(): Promise<Map<string, number>> {
    const samples = (await this.#control.send<string>("/metrics")).matchAll(/^([^#\n].*) (\S+)$/gm);
    return new Map([...samples].map(([, name, value]) => [name as string, Number(value)]));
  }

  /** Checks its answer to every request, which also warms it up. */
  async checked(workload: Workload, headersOf?: () => Headers): Promise<Target> {
    progress("checking the answers of a sidecar");
    const bodies = workload.requests.map((request) => JSON.stringify(request));
    checkWholeRule("the sidecar", workload, await this.client.sendAll<Answer>(EVALUATION, bodies, headersOf));
    return targetOf(this.port, EVALUATION, bodies, headersOf && bodies.map(headersOf));
  }

  /** Gives the new revision. */
  async commit(changes: Change[], as: Headers = AS_OPERATOR): Promise<string> {
    const body = JSON.stringify({ changes });
    return (await this.#control.send<{ revision: string }>("/admin/v1/changes", body, as)).revision;
  }

  preview<Preview>(changes: Change[]): Promise<Preview> {
    return this.#control.send("/admin/v1/changes?dryRun=true", JSON.stringify({ changes }), AS_OPERATOR);
  }

  /** After a collection, WASM's included. Only a monitored sidecar answers. */
  async memoryInUseMiB(): Promise<number> {
    return (await this.child.ask<number>("memory")) / 2 ** 20;
  }

  /** Since the last call. Only a monitored sidecar answers. */
  longestStallMs(): Promise<number> {
    return this.child.ask("stall");
  }
}
