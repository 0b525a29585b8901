import { readFile } from "node:fs/promises";
import { toUtf8 } from "../../../data-sync/files/encoding.js";
import { badUsage, messageOf } from "../../errors.js";
import { isLoopbackName } from "../http/addresses.js";
import type { Issuer } from "./issuer.js";

/** Where an issuer's JSON Web Key Set comes from. */
export interface KeySource {
  isFile: boolean;
  read(): Promise<string>;
}

const FETCH_TIMEOUT_MS = 5000;
const MAX_DOWNLOAD_BYTES = 1 << 20;
const SAFE_URL = "a URL without credentials that is https, or http to loopback";

function safeUrl(text: string | undefined): URL | undefined {
  const url = text !== undefined && URL.canParse(text) ? new URL(text) : undefined;
  const isSafe = url?.protocol === "https:" || (url?.protocol === "http:" && isLoopbackName(url.hostname));
  return isSafe && url.username === "" && url.password === "" ? url : undefined;
}

async function download(url: URL | string): Promise<string> {
  const response = await fetch(url, { redirect: "manual", signal: AbortSignal.timeout(FETCH_TIMEOUT_MS) });
  const pieces: Uint8Array[] = [];
  let size = 0;
  for await (const piece of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    size += piece.length;
    if (size > MAX_DOWNLOAD_BYTES) throw new Error("it is over 1 MiB");
    pieces.push(piece);
  }
  if (response.status !== 200) throw new Error(`its server answered ${response.status}`);
  return Buffer.concat(pieces).toString();
}

async function discoverKeys(issuer: string, address: URL): Promise<URL> {
  const oauth = await import("oauth4webapi");
  const response = await oauth.discoveryRequest(address, {
    [oauth.allowInsecureRequests]: address.protocol === "http:",
    [oauth.customFetch]: async (url) => new Response(await download(url)),
  });
  const metadata = await oauth.processDiscoveryResponse(address, response);
  // The library forgives a final slash, but the tokens' `iss` is compared exactly.
  if (metadata.issuer !== issuer) throw new Error(`the provider calls itself ${JSON.stringify(metadata.issuer)}`);
  const keys = safeUrl(metadata.jwks_uri);
  // A remote provider must not point the sidecar at a service on its own host.
  if (keys && (keys.protocol === "https:" || address.protocol === "http:")) return keys;
  throw new Error("its jwks_uri is missing, or is not an https URL");
}

/** Fails with `bad_usage` if the settings name no safe source. Nothing is read yet. */
export function keySourceOf({ issuer, jwks }: Pick<Issuer, "issuer" | "jwks">): KeySource {
  if (jwks !== undefined && !jwks.includes("://")) {
    return { isFile: true, read: async () => toUtf8(jwks, await readFile(jwks)).toString() };
  }
  const url = safeUrl(jwks ?? issuer);
  if (jwks !== undefined) {
    if (!url) throw badUsage(`The key set (jwks) must be a file, or ${SAFE_URL}`);
    return { isFile: false, read: () => download(url) };
  }
  if (!url || url.search || url.hash) {
    throw badUsage(`Without a key set (jwks), the keys are found by discovery, and the issuer must be ${SAFE_URL}`);
  }
  const failed = (error: Error): never => {
    throw new Error(`discovery failed: ${messageOf(error.cause instanceof Error ? error.cause : error)}`);
  };
  return { isFile: false, read: async () => download(await discoverKeys(issuer, url).catch(failed)) };
}
