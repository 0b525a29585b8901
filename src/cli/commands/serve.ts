import { type Command, InvalidArgumentError, Option } from "commander";
import { applyEnvironment } from "../options/environment.js";
import type { ServeFlags } from "../options/serve-flags.js";
import { dateOrderOption } from "../options/source-options.js";

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
/** A healthy store is confirmed only a few times a second. */
const MIN_STALENESS_MS = 500;

function parsePort(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError("It must be a number from 0 to 65535.");
}

function parseStaleness(text: string): number {
  if (text === "off") return Number.POSITIVE_INFINITY;
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?)(ms|s|m|h|d)$/.exec(text) ?? [];
  const ms = Number(amount) * (UNIT_MS[unit] ?? Number.NaN);
  if (ms >= MIN_STALENESS_MS) return ms;
  throw new InvalidArgumentError(`It must be off, or a time of at least ${MIN_STALENESS_MS}ms such as 2s, 5m or 1h.`);
}

function parsePublicUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && url.href === url.origin + url.pathname) {
    return url.href.replace(/\/+$/, "");
  }
  throw new InvalidArgumentError("It must be an http or https URL without credentials, query or fragment.");
}

const HELP = `
Every flag can also be set in the environment: --max-staleness is PARTYSCOPE_MAX_STALENESS.
Secrets come only from there, or from the file that the same name with _FILE points to:
  PARTYSCOPE_DECISION_TOKEN  the bearer token for decisions, searches and explanations
  PARTYSCOPE_ADMIN_TOKEN     the operator's bearer token for /admin/v1

Examples:
  partyscope serve --data access.yaml                  read-only; follows the file
  partyscope serve --data access.yaml --store ./store  seeds the store once; takes changes
  partyscope serve --store redis://redis:6379          one of a fleet`;

export function addServeCommand(program: Command): void {
  program
    .command("serve")
    .description("run the sidecar")
    .optionsGroup("Data and policy:")
    .option("--data <path>", "a model file or folder; with --store, it seeds a store that has never held a model")
    .option("--store <folder|url>", "a store: a folder, or a Redis such as redis://host:6379")
    .option("--namespace <name>", "which of the deployments that share a Redis")
    .addOption(dateOrderOption())
    .option(
      "--max-staleness <duration>",
      "answer 503 after this long without the store, or off (default: 5m)",
      parseStaleness,
    )
    .option("--policy <bundle>", "a policy bundle to use and to watch, in place of the store's")
    .option("--verification-key <file>", "accept only bundles that this key verifies")
    .optionsGroup("Listening:")
    .option("--host <address>", "the address to listen on", "127.0.0.1")
    .option("--port <number>", "the port to listen on; 0 takes a free one", parsePort, 8181)
    .option("--public-url <url>", "the address that callers use, for the AuthZEN metadata", parsePublicUrl)
    .option("--tls-cert <file>", "serve HTTPS with this PEM certificate chain")
    .option("--tls-key <file>", "the certificate's private key")
    .option(
      "--allow-unauthenticated-decisions",
      "listen beyond loopback without a decision token: anyone may then ask who has which access",
    )
    .optionsGroup("Users' tokens:")
    .option("--jwks <file|url>", "the public keys that verify a JWT whose sub is a user id")
    .option("--issuer <text>", "the iss that a JWT must have")
    .option("--audience <text>", "the aud that a JWT must have")
    .optionsGroup("Forward auth:")
    .option("--routes <file>", "answer a proxy at /forward-auth, by this map from routes to privileges and objects")
    .optionsGroup("Logs:")
    .option("--decision-log <file>", "append each decision to this file, as a line of JSON")
    .addOption(
      new Option("--log-level <level>", "the least that is logged").choices(["info", "warn", "error"]).default("info"),
    )
    .addHelpText("after", HELP)
    .action(async (_flags, command: Command) => {
      applyEnvironment(command);
      const { runSidecar } = await import("../runners/run-sidecar.js");
      await runSidecar(command.opts<ServeFlags>());
    });
}
