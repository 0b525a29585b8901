import { type Command, InvalidArgumentError, Option } from "commander";
import { parseDuration } from "../../duration.js";
import { isMemoryLimit, MAX_MEMORY_MIB } from "../../engine/budget.js";
import { applyEnvironment } from "../options/environment.js";
import { repeatedFlags } from "../options/repeated-flags.js";
import type { ServeFlags } from "../options/serve-flags.js";
import { dateOrderOption, timeZoneOption } from "../options/source-options.js";

/** A healthy store is confirmed only a few times a second. */
const MIN_STALENESS_MS = 500;

function parsePort(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError("It must be a number from 0 to 65535.");
}

/** NaN if it is no time. */
const millisecondsOf = (text: string): number => (text === "0" ? 0 : (parseDuration(text) ?? Number.NaN));

function parseLimit(text: string, leastMs: number): number {
  const ms = text === "off" ? Number.POSITIVE_INFINITY : millisecondsOf(text);
  if (ms >= leastMs) return ms;
  throw new InvalidArgumentError(`It must be off, or a time of at least ${leastMs}ms such as 2s, 5m or 1h.`);
}

function parseMemory(text: string): number {
  const mib = Number(/^(\d+)(MiB)?$/.exec(text)?.[1]);
  if (isMemoryLimit(mib)) return mib;
  throw new InvalidArgumentError(`It must be from 1MiB to ${MAX_MEMORY_MIB}MiB.`);
}

function timeBetween(least: string, most: string): (text: string) => number {
  return (text) => {
    const ms = Math.round(millisecondsOf(text));
    if (ms >= millisecondsOf(least) && ms <= millisecondsOf(most)) return ms;
    throw new InvalidArgumentError(`It must be a time from ${least} to ${most}, such as 5s or 2m.`);
  };
}

function parseHeaderSize(text: string): number {
  if (/^\d+$/.test(text) && Number(text) >= 1024 && Number(text) <= 1 << 20) return Number(text);
  throw new InvalidArgumentError("It must be a number of bytes from 1024 to 1048576.");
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
  const serve = program
    .command("serve")
    .description("run the sidecar")
    .optionsGroup("Data and policy:")
    .option("--data <path>", "a model file or folder; with --store, it seeds a store that has never held a model")
    .option("--store <folder|url>", "a store: a folder, or a Redis such as redis://host:6379")
    .option("--namespace <name>", "which of the deployments that share a Redis")
    .addOption(dateOrderOption())
    .addOption(timeZoneOption())
    .option(
      "--max-staleness <duration>",
      "answer 503 after this long without the store, or off (default: 5m)",
      (text) => parseLimit(text, MIN_STALENESS_MS),
    )
    .option("--policy <bundle>", "a policy bundle to use and to watch, in place of the store's")
    .option("--verification-key <file>", "accept only bundles that this key verifies")
    .option("--verification-scope <text>", "the scope that a bundle's signature must state (default: none)")
    .option(
      "--max-decision-time <duration>",
      "fault a bundle's decision after this long, or off (default: 250ms)",
      (text) => parseLimit(text, 1),
    )
    .option("--max-decision-memory <size>", "fault a bundle's decision that needs more (default: 64MiB)", parseMemory)
    .optionsGroup("Listening:")
    .option("--host <address>", "the address to listen on", "127.0.0.1")
    .option("--port <number>", "the port to listen on; 0 takes a free one", parsePort, 8181)
    .option("--public-url <url>", "the address that callers use, for the AuthZEN metadata", parsePublicUrl)
    .option("--tls-cert <file>", "serve HTTPS with this PEM certificate chain, and follow its renewals")
    .option("--tls-key <file>", "the certificate's private key")
    .option(
      "--allow-unauthenticated-decisions",
      "listen beyond loopback without a decision token: anyone may then ask who has which access",
    )
    .option(
      "--keep-alive-timeout <duration>",
      "how long an idle connection is kept (default: 75s)",
      timeBetween("1s", "1d"),
    )
    .option("--max-header-size <bytes>", "the most that a request's headers may take (default: 16384)", parseHeaderSize)
    .option(
      "--shutdown-delay <duration>",
      "go on answering, while not ready, this long after SIGTERM (default: 0)",
      timeBetween("0", "1h"),
    )
    .optionsGroup("Users' tokens:")
    .option("--issuer <url>", "the iss that a JWT must have; its keys are found by OpenID discovery")
    .option("--audience <text>", "the audience that a JWT must have")
    .option("--jwks <file|url>", "the issuer's public keys, in place of discovery")
    .option("--user-claim <name>", "the claim that holds the user's id (default: sub)")
    .option("--audience-claim <name>", "the claim that must hold the audience (default: aud)")
    .option("--token-type <typ>", "a typ header that a JWT must have, such as at+jwt")
    .option("--console-client-id <id>", "the client as which the console signs in at the issuer")
    .option("--console-scope <scopes>", "the scopes that the console asks for (default: openid)")
    .option("--identity <file>", "several issuers, in place of the flags above")
    .option("--accept-bound-tokens", "accept a JWT that is bound to a key (cnf), since a gateway checks the binding")
    .optionsGroup("Forward auth:")
    .option("--routes <file>", "answer a proxy at /forward-auth, by this map from routes to privileges and objects")
    .optionsGroup("Logs:")
    .option("--decision-log <file>", "append each decision to this file, as a line of JSON; - is standard output")
    .addOption(
      new Option("--log-level <level>", "the least that is logged").choices(["info", "warn", "error"]).default("info"),
    )
    .addHelpText("after", HELP);
  const repeated = repeatedFlags(serve);
  serve.action(async () => {
    applyEnvironment(serve);
    const { runSidecar } = await import("../runners/run-sidecar.js");
    await runSidecar({ ...serve.opts<ServeFlags>(), repeated: repeated() });
  });
}
