import { LRUCache } from "lru-cache";
import type { Identity } from "./issuer.js";
import type { KeySet, RotatingKeys } from "./rotating-keys.js";

const MAX_TOKENS = 20_000;
const MAX_CHARACTERS = 32 << 20;
/** The end of a signature tells tokens apart, and hashing a whole token would cost as much as a decision. */
const KEY_LENGTH = 24;

export interface VerifiedToken {
  token: string;
  identity: Identity;
  expiresMs: number;
  keys: RotatingKeys;
  /** The token is vouched for only while these are still its issuer's keys. */
  verifiedWith: KeySet;
}

/** The tokens that were verified most recently. A refused token is never kept. */
export class RememberedTokens {
  readonly #tokens = new LRUCache<string, VerifiedToken>({
    max: MAX_TOKENS,
    maxSize: MAX_CHARACTERS,
    sizeCalculation: ({ token }) => token.length,
  });

  /** This very token, if it has not expired. */
  find(token: string): VerifiedToken | undefined {
    const found = this.#tokens.get(token.slice(-KEY_LENGTH));
    return found?.token === token && Date.now() < found.expiresMs ? found : undefined;
  }

  keep(verified: VerifiedToken): void {
    // A copy, since a slice of a request would keep the whole request in memory.
    const token = Buffer.from(verified.token).toString();
    this.#tokens.set(token.slice(-KEY_LENGTH), { ...verified, token });
  }
}
