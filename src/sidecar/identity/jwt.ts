import { readFile } from "node:fs/promises";
import { createLocalJWKSet, errors, type JWTPayload, type JWTVerifyGetKey, jwtVerify } from "jose";
import { messageOf, PartyscopeError } from "../../errors.js";
import { type Logger, silentLogger } from "../../log.js";

export interface JwtSettings {
  /** The path or the URL of a JSON Web Key Set. */
  jwks: string;
  issuer: string;
  audience: string;
  logger?: Logger;
}

/** Gives a token's claims. Fails with `unauthenticated`, or with `keys_unavailable` when it cannot tell. */
export type TokenVerifier = (token: string) => Promise<JWTPayload & { sub: string }>;

/** Public-key algorithms only: with a shared secret, whoever can verify can also sign. */
const ALGORITHMS = ["RS", "PS", "ES"].flatMap((family) => [256, 384, 512].map((bits) => family + bits));
ALGORITHMS.push("EdDSA", "Ed25519");
const CLOCK_TOLERANCE_S = 5;
const FETCH_TIMEOUT_MS = 5000;
/** An unknown key causes a new read, and tokens that name one cost nothing to make. */
const MIN_READ_INTERVAL_MS = 1000;
const FRESH_MS = { file: 1000, url: 60_000 };
/** Old keys bridge an outage, but a key that was withdrawn must stop working some time. */
const MAX_KEY_AGE_MS = 10 * 60_000;
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

function urlOf(jwks: string): URL | undefined {
  if (!jwks.includes("://")) return undefined;
  const url = URL.canParse(jwks) ? new URL(jwks) : undefined;
  const isSafe = url?.protocol === "https:" || (url?.protocol === "http:" && LOOPBACK.test(url.hostname));
  if (url && isSafe && url.username === "" && url.password === "") return url;
  const message = "--jwks must be a file, or a URL without credentials that is https, or http to loopback";
  throw new PartyscopeError("bad_usage", message);
}

async function download(url: URL): Promise<string> {
  const response = await fetch(url, { redirect: "manual", signal: AbortSignal.timeout(FETCH_TIMEOUT_MS) });
  const text = await response.text();
  if (response.status !== 200) throw new Error(`its server answered ${response.status}`);
  return text;
}

function parseKeys(text: string): JWTVerifyGetKey {
  let keySet: Parameters<typeof createLocalJWKSet>[0];
  try {
    keySet = JSON.parse(text);
  } catch {
    // The parser would quote the text, which may be a private key given by mistake.
    throw new Error("it is not JSON");
  }
  const keys = createLocalJWKSet(keySet);
  if (keySet.keys.some((key) => "d" in key || "k" in key)) throw new Error("it holds a private or a secret key");
  return keys;
}

/** A key set that is read again when it grows old, or lacks a key. jose's own neither reads files nor rides out faults. */
class RotatingKeys {
  readonly #read: () => Promise<string>;
  readonly #freshMs: number;
  readonly #logger: Logger;
  #held: { text: string; keys: JWTVerifyGetKey; readAt: number } | undefined;
  #triedAt = Number.NEGATIVE_INFINITY;
  #reading: Promise<void> | undefined;
  #fault: string | undefined;

  constructor(read: () => Promise<string>, freshMs: number, logger: Logger) {
    this.#read = read;
    this.#freshMs = freshMs;
    this.#logger = logger;
  }

  async load(): Promise<void> {
    const text = await this.#read();
    const keys = text === this.#held?.text ? this.#held.keys : parseKeys(text);
    this.#held = { text, keys, readAt: performance.now() };
    this.#fault = undefined;
  }

  readonly find: JWTVerifyGetKey = async (header, token) => {
    if (this.#ageMs() > this.#freshMs) {
      const refreshed = this.#refresh();
      // While the provider is away, each request would wait out its timeout.
      if (this.#fault === undefined || this.#ageMs() > MAX_KEY_AGE_MS) await refreshed;
    }
    try {
      return await this.#usable()(header, token);
    } catch (error) {
      if (!(error instanceof errors.JWKSNoMatchingKey)) throw error;
      await this.#refresh();
      return this.#usable()(header, token);
    }
  };

  #ageMs(): number {
    return performance.now() - (this.#held?.readAt ?? Number.NEGATIVE_INFINITY);
  }

  #usable(): JWTVerifyGetKey {
    if (this.#held && this.#ageMs() <= MAX_KEY_AGE_MS) return this.#held.keys;
    throw new PartyscopeError(
      "keys_unavailable",
      "The keys that verify tokens cannot be read; the cause is in the log",
    );
  }

  #refresh(): Promise<void> | undefined {
    if (this.#reading || performance.now() - this.#triedAt < MIN_READ_INTERVAL_MS) return this.#reading;
    this.#triedAt = performance.now();
    this.#reading = this.load()
      .catch((error) => {
        const cause = messageOf(error?.cause ?? error);
        if (cause !== this.#fault) this.#logger.warn({ cause }, "The JSON Web Key Set cannot be read");
        this.#fault = cause;
      })
      .finally(() => {
        this.#reading = undefined;
      });
    return this.#reading;
  }
}

/** A file must be good at once. A URL is first asked when a token comes, so its outage does not stop the decisions. */
export async function tokenVerifier(settings: JwtSettings): Promise<TokenVerifier> {
  const { jwks, issuer, audience, logger = silentLogger } = settings;
  const url = urlOf(jwks);
  const keys = url
    ? new RotatingKeys(() => download(url), FRESH_MS.url, logger)
    : new RotatingKeys(() => readFile(jwks, "utf8"), FRESH_MS.file, logger);
  if (!url) {
    await keys.load().catch((error) => {
      const cause = error.code?.startsWith("E") && error.path ? error.code : messageOf(error);
      throw new PartyscopeError("bad_usage", `--jwks does not name a readable JSON Web Key Set: ${cause}`);
    });
  }
  const options = {
    issuer,
    audience,
    algorithms: ALGORITHMS,
    requiredClaims: ["exp", "sub"],
    clockTolerance: CLOCK_TOLERANCE_S,
  };

  async function claimsOf(token: string): Promise<JWTPayload> {
    try {
      return (await jwtVerify(token, keys.find, options)).payload;
    } catch (error) {
      if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
      // During a rotation, a token without a `kid` fits the old key and the new.
      for await (const key of error) {
        try {
          return (await jwtVerify(token, key, options)).payload;
        } catch (failure) {
          if (!(failure instanceof errors.JWSSignatureVerificationFailed)) throw failure;
        }
      }
      throw new errors.JWSSignatureVerificationFailed();
    }
  }

  return async (token) => {
    const claims = await claimsOf(token).catch((error) => {
      throw error instanceof PartyscopeError ? error : refused(messageOf(error));
    });
    if (typeof claims.sub !== "string" || claims.sub === "") throw refused('its "sub" claim must be a user id');
    return claims as JWTPayload & { sub: string };
  };
}

function refused(cause: string): PartyscopeError {
  return new PartyscopeError("unauthenticated", `The token is refused: ${cause}`);
}
