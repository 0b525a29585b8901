import { pino } from "pino";
import type { LiveAuthorizer } from "../../authorizer/live-authorizer.js";
import { openAuthorizer } from "../../authorizer/open.js";
import { badUsage, messageOf } from "../../errors.js";
import type { Logger } from "../../log.js";
import { packageVersion } from "../../package-files.js";
import { Listener } from "../../sidecar/listener/listener.js";
import { startSidecar } from "../../sidecar/sidecar.js";
import type { ServeFlags } from "../options/serve-flags.js";
import { EXIT } from "../output/terminal.js";
import { sidecarSettings } from "./sidecar-settings.js";

function jsonLogger(level: string): Logger {
  // The loss of whatever reads the log must not end the decisions.
  process.stderr.on("error", () => {});
  const formatters = { level: (label: string): object => ({ level: label }) };
  return pino({ level, formatters, base: undefined, timestamp: pino.stdTimeFunctions.isoTime }, process.stderr);
}

function open(flags: ServeFlags, logger: Logger): Promise<LiveAuthorizer> {
  const { data, store, namespace, dateOrder, policy, verificationKey, maxStaleness: maxStalenessMs } = flags;
  const source = { data, store, namespace, dateOrder, timeZone: flags.timeZone, writable: true, follow: true };
  const { verificationScope, maxDecisionTime: maxDecisionMs, maxDecisionMemory: maxDecisionMiB } = flags;
  const gate = { verificationKey, verificationScope, maxDecisionMs, maxDecisionMiB };
  return openAuthorizer({ ...source, ...gate, policy, maxStalenessMs, logger });
}

/** Resolves at the first signal. A second one ends the process at once. */
function stopSignal(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    const stop = (signal: NodeJS.Signals): void => {
      process.off("SIGTERM", stop).off("SIGINT", stop);
      resolve(signal);
    };
    process.on("SIGTERM", stop).on("SIGINT", stop);
  });
}

/** Serves until a signal comes. */
export async function runSidecar(flags: ServeFlags): Promise<void> {
  if (flags.data === undefined && flags.store === undefined) {
    throw badUsage("There is nothing to serve: give a model (--data), a store (--store), or both");
  }
  const logger = jsonLogger(flags.logLevel);
  const settings = await sidecarSettings(flags, logger);
  process.on("uncaughtException", (error) => {
    logger.error({ cause: messageOf(error), stack: error?.stack }, "Stopping after an unforeseen fault");
    process.exit(EXIT.fault);
  });

  const stopped = stopSignal();
  const listener = await Listener.open(settings);
  const authorizer = await Promise.race([open(flags, logger), stopped]).catch(async (error) => {
    await listener.close();
    throw error;
  });
  if (typeof authorizer === "string") {
    // A load cannot be called off, and nothing has been acknowledged yet.
    logger.info({ signal: authorizer }, "Stopped while loading");
    process.exit(EXIT.success);
  }
  try {
    const sidecar = await startSidecar(authorizer, settings, listener);
    logger.info({ url: sidecar.url, version: packageVersion() }, "Listening");
    logger.info({ signal: await stopped }, "Shutting down");
    await sidecar.close();
  } finally {
    await authorizer.close();
  }
  logger.info({}, "Stopped");
}
