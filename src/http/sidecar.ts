import type { AddressInfo } from "node:net";
import type { Authorizer } from "../authorizer/authorizer.js";
import { createApp } from "./app.js";
import type { Context, SidecarSettings } from "./context.js";
import { authzenEndpoints } from "./decisions/authzen.js";
import { dataApiEndpoints } from "./decisions/data-api.js";
import { Decider } from "./decisions/decider.js";
import { DecisionRoute } from "./decisions/endpoint.js";
import { withLane } from "./lane.js";
import { createListener, drain, listen } from "./listener.js";
import { DecisionLog } from "./monitoring/decision-log.js";
import { Metrics } from "./monitoring/metrics.js";

export interface Sidecar {
  /** Where it listens, without a trailing slash. */
  url: string;
  /** Answers the requests under way, stops listening, and flushes the decision log. The authorizer stays open. */
  close(): Promise<void>;
}

/** Listens at once. Until the authorizer has its policy and data, the sidecar is alive and not ready. */
export async function startSidecar(authorizer: Authorizer, settings: SidecarSettings): Promise<Sidecar> {
  const { logger, decisionLog } = settings;
  const log = decisionLog === undefined ? undefined : await DecisionLog.open(decisionLog, logger);
  try {
    const decider = new Decider(authorizer, log);
    const metrics = new Metrics(authorizer, decider, log, logger);
    const context: Context = { authorizer, settings, decider, metrics, publicUrl: "", stopping: false };
    const endpoints = [...authzenEndpoints(context), ...dataApiEndpoints(context)];
    const decisionRoutes = endpoints.map((endpoint) => new DecisionRoute(endpoint, context));
    const server = createListener(context, withLane(decisionRoutes, createApp(context, decisionRoutes)));
    await listen(server, settings);

    const { address, family, port } = server.address() as AddressInfo;
    const url = `${settings.tls ? "https" : "http"}://${family === "IPv6" ? `[${address}]` : address}:${port}`;
    context.publicUrl = settings.publicUrl ?? url;
    let closed: Promise<void> | undefined;
    const close = async (): Promise<void> => {
      context.stopping = true;
      await drain(server, logger);
      await log?.close();
    };
    return { url, close: () => (closed ??= close()) };
  } catch (error) {
    await log?.close();
    throw error;
  }
}
