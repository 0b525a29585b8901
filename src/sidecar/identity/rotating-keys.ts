import { createLocalJWKSet, type JWTVerifyGetKey } from "jose";
import { badUsage, messageOf, PartyscopeError } from "../../errors.js";
import type { Logger } from "../../log.js";
import type { Issuer } from "./issuer.js";
import { type KeySource, keySourceOf } from "./key-sources.js";

/** One version of a key set. It is the same object for as long as the set's text is the same. */
export type KeySet = JWTVerifyGetKey;

/** An unknown key causes a new read, and tokens that name one cost nothing to make. */
const MIN_READ_INTERVAL_MS = 1000;
const FRESH_MS = { file: 1000, url: 60_000 };
/** Keys that are in use are read again this far into their time, so that no request waits for the provider. */
const READ_AHEAD = 0.9;
/** Old keys bridge an outage, but a key that was withdrawn must stop working some time. */
const MAX_KEY_AGE_MS = 10 * 60_000;

function parseKeys(text: string): KeySet {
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
export class RotatingKeys {
  readonly #issuer: string;
  readonly #source: KeySource;
  readonly #freshMs: number;
  readonly #logger: Logger;
  #held: { text: string; keys: KeySet; readAt: number } | undefined;
  #triedAt = Number.NEGATIVE_INFINITY;
  #reading: Promise<void> | undefined;
  #fault: string | undefined;

  private constructor(issuer: Issuer, logger: Logger) {
    this.#issuer = issuer.issuer;
    this.#source = keySourceOf(issuer);
    this.#freshMs = this.#source.isFile ? FRESH_MS.file : FRESH_MS.url;
    this.#logger = logger;
  }

  /** A file must be good at once. A URL is first asked when a token comes, so its outage does not stop the decisions. */
  static async open(issuer: Issuer, logger: Logger): Promise<RotatingKeys> {
    const keys = new RotatingKeys(issuer, logger);
    if (!keys.#source.isFile) return keys;
    await keys.#load().catch((error) => {
      const cause = error.code?.startsWith("E") && error.path ? error.code : messageOf(error);
      throw badUsage(`The key set (jwks) of ${issuer.issuer} is not a readable JSON Web Key Set: ${cause}`);
    });
    return keys;
  }

  /** The keys, unless they have to be read first. */
  get atHand(): KeySet | undefined {
    const ageMs = this.#ageMs();
    if (ageMs > this.#freshMs * READ_AHEAD) void this.#refresh();
    // While the provider is away, each request would wait out its timeout.
    return ageMs <= (this.#fault === undefined ? this.#freshMs : MAX_KEY_AGE_MS) ? this.#held?.keys : undefined;
  }

  /** The keys after a new read, unless there has just been one. Fails with `keys_unavailable`. */
  async refreshed(): Promise<KeySet> {
    await this.#refresh();
    if (this.#held && this.#ageMs() <= MAX_KEY_AGE_MS) return this.#held.keys;
    throw new PartyscopeError(
      "keys_unavailable",
      "The keys that verify tokens cannot be read; the cause is in the log",
    );
  }

  async #load(): Promise<void> {
    const text = await this.#source.read();
    const keys = text === this.#held?.text ? this.#held.keys : parseKeys(text);
    this.#held = { text, keys, readAt: performance.now() };
    this.#fault = undefined;
  }

  #ageMs(): number {
    return performance.now() - (this.#held?.readAt ?? Number.NEGATIVE_INFINITY);
  }

  #refresh(): Promise<void> | undefined {
    if (this.#reading || performance.now() - this.#triedAt < MIN_READ_INTERVAL_MS) return this.#reading;
    this.#triedAt = performance.now();
    this.#reading = this.#load()
      .catch((error) => {
        const cause = messageOf(error?.cause ?? error);
        const facts = { issuer: this.#issuer, cause };
        if (cause !== this.#fault) this.#logger.warn(facts, "The JSON Web Key Set cannot be read");
        this.#fault = cause;
      })
      .finally(() => {
        this.#reading = undefined;
      });
    return this.#reading;
  }
}
