import type { IncomingHttpHeaders } from "node:http";

const SCHEME = /^bearer +/i;

/** The token of an `Authorization: Bearer` header. */
export function bearerToken({ authorization }: IncomingHttpHeaders): string | undefined {
  if (authorization === undefined || !SCHEME.test(authorization)) return undefined;
  return authorization.slice("bearer ".length).trimStart();
}

/** A user's JWT. One that is bound to a key comes under the DPoP scheme, which a gateway may leave as it is. */
export function userToken(headers: IncomingHttpHeaders): string | undefined {
  return bearerToken(headers) ?? /^dpop +(.+)/i.exec(headers.authorization ?? "")?.[1];
}

/**
 * Compares tokens with `secret` in a time that depends only on the length of the token offered. `timingSafeEqual`
 * needs equal lengths, and hashing both sides to get them would cost a third of a decision.
 */
export function tokenMatcher(secret: string): (token: string | undefined) => boolean {
  const expected = Uint16Array.from(secret.split(""), (character) => character.charCodeAt(0));
  return (token) => {
    if (!token) return false;
    let difference = token.length ^ expected.length;
    for (let at = 0, place = 0; at < token.length; at++, place = place + 1 === expected.length ? 0 : place + 1) {
      difference |= token.charCodeAt(at) ^ (expected[place] as number);
    }
    return difference === 0;
  };
}
