import { setTimeout as sleep } from "node:timers/promises";
import type { Health, LiveAuthorizer } from "../authorizer/live-authorizer.js";
import { createApp } from "./app.js";
import type { Context, SidecarSettings } from "./context.js";
import { authzenEndpoints } from "./decisions/authzen.js";
import { dataApiEndpoints } from "./decisions/data-api.js";
import { Decider } from "./decisions/decider.js";
import { DecisionRoute } from "./decisions/endpoint.js";
import { explainEndpoint } from "./decisions/explanations.js";
import { filterEndpoint } from "./decisions/filters.js";
import { searchEndpoints } from "./decisions/searches.js";
import { FORWARD_AUTH_PATH, ForwardAuthRoute } from "./forward-auth/handler.js";
import type { FindRoute } from "./http/direct-route.js";
import { Listener } from "./listener/listener.js";
import { DecisionLog } from "./monitoring/decision-log.js";
import { Metrics } from "./monitoring/metrics.js";
import { SettingsWatch } from "./monitoring/settings-watch.js";

export interface Sidecar {
  /** Where it listens, without a trailing slash. */
  url: string;
  /**
   * Turns not ready, waits out the shutdown's delay, answers the requests under way, stops listening, and flushes the
   * decision log. The authorizer stays open.
   */
  close(): Promise<void>;
}

function directRoutes(context: Context, decisionRoutes: DecisionRoute[]): FindRoute {
  const { forwardAuth } = context.settings;
  const byPath = new Map(decisionRoutes.map((route) => [route.path, route]));
  const check = forwardAuth && new ForwardAuthRoute(context, forwardAuth);
  return (method, target) => {
    if (check && target.startsWith(FORWARD_AUTH_PATH)) return check;
    return method === "POST" ? byPath.get(target) : undefined;
  };
}

/**
 * Until the authorizer has its policy and data, the sidecar is alive and not ready. It takes over `opened`, a listener
 * with the same settings, or else opens one.
 */
export async function startSidecar(
  authorizer: LiveAuthorizer,
  settings: SidecarSettings,
  opened?: Listener,
): Promise<Sidecar> {
  const { logger, decisionLog, shutdownDelayMs } = settings;
  const listener = opened ?? (await Listener.open(settings));
  const { url } = listener;
  let log: DecisionLog | undefined;
  const watch = new SettingsWatch(authorizer.source, settings);
  const health = (): Health => {
    const own = authorizer.health();
    return { ...own, problems: [...own.problems, ...watch.warnings] };
  };
  const release = async (): Promise<void> => {
    watch.close();
    await listener.close();
    await log?.close();
  };
  try {
    if (decisionLog !== undefined) log = await DecisionLog.open(decisionLog, logger);
    const decider = new Decider(authorizer, log);
    const metrics = new Metrics(authorizer, decider, log, logger, health);
    const context: Context = { authorizer, settings, decider, metrics, health, stopping: false, closing: false };
    const endpoints = [
      ...authzenEndpoints(context),
      ...searchEndpoints(context),
      explainEndpoint(context),
      filterEndpoint(context),
      ...dataApiEndpoints(context),
    ];
    const decisionRoutes = endpoints.map((endpoint) => new DecisionRoute(endpoint, context));
    listener.serve(context, directRoutes(context, decisionRoutes), createApp(context, decisionRoutes));

    const stop = async (): Promise<void> => {
      context.stopping = true;
      if (shutdownDelayMs) await sleep(shutdownDelayMs);
      context.closing = true;
      await release();
    };
    let closed: Promise<void> | undefined;
    const close = (): Promise<void> => {
      closed ??= stop();
      return closed;
    };
    return { url, close };
  } catch (error) {
    await release();
    throw error;
  }
}
