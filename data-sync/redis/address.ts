import { PartyscopeError } from "../../src/errors.js";

export interface Endpoint {
  host: string;
  port: number;
}

/** What a Redis URL says. */
export interface RedisAddress {
  topology: "standalone" | "sentinel" | "cluster";
  tls: boolean;
  /** The server, the Sentinels, or some nodes of the Cluster. */
  endpoints: Endpoint[];
  /** The name under which the Sentinels know the primary. */
  primaryName: string | undefined;
  database: number;
  username: string | undefined;
  password: string | undefined;
  parameters: URLSearchParams;
  /** The URL without credentials or parameters. */
  description: string;
}

// Not `new URL`: it refuses a list of hosts, and its errors repeat the password.
const URL_FORM = /^(rediss?)(?:\+(sentinel|cluster))?:\/\/(?:(.*)@)?([^/?#]*)(?:\/([^?#]*))?(?:\?([^#]*))?$/is;
const ENDPOINT_FORM = /^(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i;

/** No error quotes the URL, since any part of a mistyped one may be the password. */
export function parseAddress(url: string): RedisAddress {
  const match = URL_FORM.exec(url);
  if (!match) {
    throw badUrl("it must start with redis://, redis+sentinel:// or redis+cluster:// (rediss for TLS), and have no #");
  }
  const [, scheme = "", suffix, credentials = "", hosts = "", path = "", query = ""] = match;
  if (/[/?#]/.test(credentials)) {
    throw badUrl("percent-encode any / ? or # in the password, and any @ in a parameter");
  }
  const topology = (suffix?.toLowerCase() ?? "standalone") as RedisAddress["topology"];
  const endpoints = hosts.split(",").map((text) => parseEndpoint(text, topology === "sentinel" ? 26379 : 6379));
  if (topology === "standalone" && endpoints.length > 1) {
    throw badUrl("several hosts need redis+sentinel:// or redis+cluster://");
  }
  const [username = "", ...password] = credentials.split(":");
  return {
    topology,
    tls: scheme.toLowerCase() === "rediss",
    endpoints,
    ...parsePath(path, topology),
    username: decode(username) || undefined,
    password: decode(password.join(":")) || undefined,
    parameters: new URLSearchParams(query),
    description: `${scheme}${suffix ? `+${suffix}` : ""}://${hosts}${path ? `/${path}` : ""}`,
  };
}

function parseEndpoint(text: string, defaultPort: number): Endpoint {
  const [, ipv6, name, portText] = ENDPOINT_FORM.exec(text) ?? [];
  const host = ipv6 ?? name;
  const port = Number(portText ?? defaultPort);
  if (!host || port < 1 || port > 65535) throw badUrl("each host must be HOST or HOST:PORT, with a port up to 65535");
  return { host, port };
}

function parsePath(path: string, topology: RedisAddress["topology"]): Pick<RedisAddress, "primaryName" | "database"> {
  const parts = path.split("/");
  const primaryName = topology === "sentinel" ? decode(parts.shift() ?? "") : undefined;
  if (primaryName === "") throw badUrl("name the primary, as in redis+sentinel://HOST,HOST/NAME");
  const database = parts.join("/") || "0";
  if (!/^\d{1,5}$/.test(database)) throw badUrl("the database must be a number, as in redis://HOST/2");
  if (topology === "cluster" && Number(database) !== 0) throw badUrl("a Cluster has only database 0");
  return { primaryName, database: Number(database) };
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw badUrl("write a % as %25");
  }
}

export function badUrl(advice: string): PartyscopeError {
  return new PartyscopeError("bad_usage", `The Redis URL is not valid: ${advice}.`);
}
