import type { LiveAuthorizer } from "../authorizer/live-authorizer.js";
import { createApp } from "./app.js";
import type { Context, SidecarSettings } from "./context.js";
import { authzenEndpoints } from "./decisions/authzen.js";
import { dataApiEndpoints } from "./decisions/data-api.js";
import { Decider } from "./decisions/decider.js";
import { DecisionRoute } from "./decisions/endpoint.js";
import { explainEndpoint } from "./decisions/explanations.js";
import { searchEndpoints } from "./decisions/searches.js";
import { Listener } from "./listener/listener.js";
import { DecisionLog } from "./monitoring/decision-log.js";
import { Metrics } from "./monitoring/metrics.js";

export interface Sidecar {
  /** Where it listens, without a trailing slash. */
  url: string;
  /** Answers the requests under way, stops listening, and flushes the decision log. The authorizer stays open. */
  close(): Promise<void>;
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
  const { logger, decisionLog } = settings;
  const listener = opened ?? (await Listener.open(settings));
  const { url } = listener;
  let log: DecisionLog | undefined;
  const release = async (): Promise<void> => {
    await listener.close();
    await log?.close();
  };
  try {
    if (decisionLog !== undefined) log = await DecisionLog.open(decisionLog, logger);
    const decider = new Decider(authorizer, log);
    const metrics = new Metrics(authorizer, decider, log, logger);
    const publicUrl = settings.publicUrl ?? url;
    const context: Context = { authorizer, settings, decider, metrics, publicUrl, stopping: false };
    const endpoints = [
      ...authzenEndpoints(context),
      ...searchEndpoints(context),
      explainEndpoint(context),
      ...dataApiEndpoints(context),
    ];
    const decisionRoutes = endpoints.map((endpoint) => new DecisionRoute(endpoint, context));
    listener.serve(context, decisionRoutes, createApp(context, decisionRoutes));

    let closed: Promise<void> | undefined;
    const close = (): Promise<void> => {
      context.stopping = true;
      closed ??= release();
      return closed;
    };
    return { url, close };
  } catch (error) {
    await release();
    throw error;
  }
}
