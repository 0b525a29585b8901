import { readFileSync } from "node:fs";
import type { ConnectionOptions } from "node:tls";
import { messageOf, PartyscopeError } from "../../src/errors.js";
import { badUrl, parseAddress, type RedisAddress } from "./address.js";

/** Each is a parameter of the URL, or else a variable: `ca-file` is PARTYSCOPE_REDIS_CA_FILE. */
const TLS_PARAMETERS = ["ca-file", "cert-file", "key-file", "tls-name"];
const PARAMETERS = [
  "replicas",
  "wait-for-disk",
  "timeout-ms",
  "password-file",
  "sentinel-password-file",
  ...TLS_PARAMETERS,
];

const DEFAULT_TIMEOUT_MS = 3000;

interface Credentials {
  username: string | undefined;
  password: string | undefined;
  sentinelUsername: string | undefined;
  sentinelPassword: string | undefined;
  tls: ConnectionOptions | undefined;
}

export interface RedisSettings {
  address: RedisAddress;
  /** How many replicas must have a commit before it is acknowledged. `auto` is one, if there are any. */
  replicas: number | "auto";
  /** Whether a commit is acknowledged only once Redis has flushed it, where Redis can say so. */
  waitsForDisk: boolean;
  /** How long Redis may stay silent before its connection counts as dead. */
  timeoutMs: number;
  /** Reads the files afresh, so that a rotated password or certificate needs no restart. */
  readCredentials(): Credentials;
}

export function readSettings(url: string, env: NodeJS.ProcessEnv): RedisSettings {
  const address = parseAddress(url);
  checkParameters(address);
  const variable = (name: string): string | undefined => variableIn(env, name);
  const setting = (name: string): string | undefined => address.parameters.get(name) ?? variable(name);

  function file(name: string): string | undefined {
    const path = setting(name);
    try {
      return path === undefined ? undefined : readFileSync(path, "utf8");
    } catch (error) {
      // Not the path: a password given in its place is a common slip.
      const cause = (error as NodeJS.ErrnoException).code ?? messageOf(error);
      throw badSetting(name, `names a file that cannot be read (${cause})`);
    }
  }

  function pem(name: string): string | undefined {
    const text = file(name);
    if (text !== undefined && !text.includes("-----BEGIN ")) throw badSetting(name, "must name a PEM file");
    return text;
  }

  function integer(name: string, least: number, most: number, alternative = ""): number | undefined {
    const text = setting(name);
    if (text === undefined) return undefined;
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw badSetting(name, `must be ${alternative}a whole number from ${least} to ${most}`);
  }

  function readTls(): ConnectionOptions {
    const [cert, key] = [pem("cert-file"), pem("key-file")];
    if (!cert !== !key) throw badSetting(cert ? "key-file" : "cert-file", "is needed too, for a client certificate");
    return { ca: pem("ca-file"), cert, key, servername: setting("tls-name") };
  }

  const secret = (name: string): string | undefined => file(`${name}-file`)?.replace(/\r?\n$/, "") ?? variable(name);
  const readCredentials = (): Credentials => ({
    username: address.username ?? variable("username"),
    password: address.password ?? secret("password"),
    sentinelUsername: variable("sentinel-username"),
    sentinelPassword: secret("sentinel-password"),
    tls: address.tls ? readTls() : undefined,
  });

  // To ignore it would send the password in the clear.
  const needsTls = address.tls ? undefined : TLS_PARAMETERS.find((name) => setting(name) !== undefined);
  if (needsTls) throw badSetting(needsTls, "needs TLS, so start the URL with rediss");
  const waitsForDisk = setting("wait-for-disk") ?? "true";
  if (waitsForDisk !== "true" && waitsForDisk !== "false") throw badSetting("wait-for-disk", "must be true or false");
  // A mistake should stop the start, not show later as an outage.
  readCredentials();
  return {
    address,
    replicas: setting("replicas") === "auto" ? "auto" : (integer("replicas", 0, 100, "auto or ") ?? "auto"),
    waitsForDisk: waitsForDisk === "true",
    timeoutMs: integer("timeout-ms", 100, 60_000) ?? DEFAULT_TIMEOUT_MS,
    readCredentials,
  };
}

function checkParameters({ parameters }: RedisAddress): void {
  for (const name of parameters.keys()) {
    if (!PARAMETERS.includes(name)) throw badUrl(`its parameters can only be ${PARAMETERS.join(", ")}`);
    if (parameters.getAll(name).length > 1) throw badUrl(`${name} is given twice`);
  }
}

/** An empty variable is most often a template that was not filled in. Ignoring it could drop a protection. */
function variableIn(env: NodeJS.ProcessEnv, name: string): string | undefined {
  const value = env[variableName(name)];
  if (value !== "") return value;
  throw new PartyscopeError("bad_usage", `${variableName(name)} is empty: give it a value, or unset it.`);
}

function variableName(name: string): string {
  return `PARTYSCOPE_REDIS_${name.toUpperCase().replaceAll("-", "_")}`;
}

function badSetting(name: string, problem: string): PartyscopeError {
  return new PartyscopeError("bad_usage", `The Redis setting ${name} (or ${variableName(name)}) ${problem}.`);
}
