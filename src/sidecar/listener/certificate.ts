import { createPrivateKey, X509Certificate } from "node:crypto";
import { readFile } from "node:fs/promises";
import { createSecureContext, type Server } from "node:tls";
import { badUsage, messageOf } from "../../errors.js";
import type { Logger } from "../../log.js";

const POLL_MS = 1000;

/** A certificate chain and its key, as paths or as PEM text. */
export interface KeyPair {
  cert: string;
  key: string;
}

export interface Certificate {
  paths: KeyPair;
  pem: KeyPair;
}

async function readPair({ cert, key }: KeyPair): Promise<KeyPair> {
  const read = (path: string, flag: string): Promise<string> =>
    readFile(path, "utf8").catch(({ code }) => {
      // The path is left out, as it may be the secret itself, put in the wrong place.
      throw badUsage(`The file that ${flag} names cannot be read (${code})`);
    });
  return { cert: await read(cert, "--tls-cert"), key: await read(key, "--tls-key") };
}

function requireUsable(pem: KeyPair): void {
  try {
    if (!pem.cert || !pem.key) throw new Error("one is empty");
    createSecureContext(pem);
    // OpenSSL lets a key of another algorithm pass, and then fails each handshake.
    if (!new X509Certificate(pem.cert).checkPrivateKey(createPrivateKey(pem.key))) throw new Error("they do not match");
  } catch (error) {
    throw badUsage(`--tls-cert and --tls-key must be a PEM certificate and its unencrypted key: ${messageOf(error)}`);
  }
}

/** Fails with `bad_usage`. */
export async function readCertificate(paths: KeyPair): Promise<Certificate> {
  const pem = await readPair(paths);
  requireUsable(pem);
  return { paths, pem };
}

/** Gives new connections the files' certificate. It compares content, since watchers miss a swap of symbolic links. */
export function followRenewals(server: Server, { paths, pem }: Certificate, logger: Logger): void {
  let inService = pem;
  let fault: string | undefined;
  async function look(): Promise<void> {
    try {
      const found = await readPair(paths);
      if (found.cert !== inService.cert || found.key !== inService.key) {
        requireUsable(found);
        server.setSecureContext(found);
        inService = found;
        logger.info({ validTo: new X509Certificate(found.cert).validTo }, "A renewed TLS certificate is in service");
      }
      fault = undefined;
    } catch (error) {
      const cause = messageOf(error);
      if (cause !== fault) logger.warn({ cause }, "The TLS files are unusable, so the last certificate stays");
      fault = cause;
    }
    if (server.listening) timer.refresh();
  }
  const timer = setTimeout(look, POLL_MS).unref();
  server.once("close", () => clearTimeout(timer));
}
