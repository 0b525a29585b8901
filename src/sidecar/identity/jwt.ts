import { decodeJwt, errors, type JWTVerifyResult, jwtVerify } from "jose";
import { messageOf, PartyscopeError } from "../../errors.js";
import { type Logger, silentLogger } from "../../log.js";
import { isPlainObject } from "../../model/json.js";
import { type Identity, type Issuer, refusedToken, type TokenVerifier } from "./issuer.js";
import { RememberedTokens } from "./remembered-tokens.js";
import { type KeySet, RotatingKeys } from "./rotating-keys.js";

export interface VerifierOptions {
  /** A gateway in front checks that the sender holds the key that a token's `cnf` names. */
  acceptBoundTokens?: boolean;
  logger?: Logger;
}

interface Demands extends VerifierOptions {
  /** Takes the place of each issuer's own. */
  audience?: string;
}

/** Public-key algorithms only: with a shared secret, whoever can verify can also sign. */
const ALGORITHMS = ["RS", "PS", "ES"].flatMap((family) => [256, 384, 512].map((bits) => family + bits));
ALGORITHMS.push("EdDSA", "Ed25519");
const CLOCK_TOLERANCE_S = 5;
const LOGOUT_TYPE = /^(application\/)?logout\+jwt$/i;
const LOGOUT_EVENT = "http://schemas.openid.net/event/backchannel-logout";

async function verifyWith(keys: KeySet, token: string, { issuer, tokenType: typ }: Issuer): Promise<JWTVerifyResult> {
  const options = { issuer, typ, algorithms: ALGORITHMS, requiredClaims: ["exp"], clockTolerance: CLOCK_TOLERANCE_S };
  try {
    return await jwtVerify(token, keys, options);
  } catch (error) {
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
    // During a rotation, a token without a `kid` fits the old key and the new.
    for await (const key of error) {
      try {
        return await jwtVerify(token, key, options);
      } catch (failure) {
        if (!(failure instanceof errors.JWSSignatureVerificationFailed)) throw failure;
      }
    }
    throw new errors.JWSSignatureVerificationFailed();
  }
}

/** The user of a token that is well signed, if it is meant for access here. */
function userOf({ payload, protectedHeader }: JWTVerifyResult, issuer: Issuer, options: Demands): string {
  const { audienceClaim = "aud", userClaim = "sub" } = issuer;
  const { events, cnf, [audienceClaim]: audiences, [userClaim]: user } = payload;
  if (LOGOUT_TYPE.test(String(protectedHeader.typ)) || (isPlainObject(events) && LOGOUT_EVENT in events)) {
    throw refusedToken("it is a logout token");
  }
  if (![audiences].flat().includes(options.audience ?? issuer.audience)) {
    throw refusedToken(`its "${audienceClaim}" claim does not hold this service's audience`);
  }
  if (cnf !== undefined && !options.acceptBoundTokens) {
    throw refusedToken('it is bound to a key ("cnf"), and the sidecar cannot check that the sender holds that key');
  }
  if (typeof user !== "string" || user === "") throw refusedToken(`its "${userClaim}" claim must be a user id`);
  return user;
}

/** By the `iss` of its tokens. */
type Trusted = Map<unknown, { issuer: Issuer; keys: RotatingKeys }>;

export interface IssuersVerifier extends TokenVerifier {
  /** A verifier of the same issuers' tokens for another audience. It shares the keys, so a withdrawn one goes in both. */
  forAudience(audience: string): TokenVerifier;
}

/** Verifies the tokens of these issuers, each with its own keys alone. Fails with `bad_usage`. */
export async function tokenVerifier(issuers: Issuer[], options: VerifierOptions = {}): Promise<IssuersVerifier> {
  const trusted: Trusted = new Map();
  for (const issuer of issuers) {
    trusted.set(issuer.issuer, { issuer, keys: await RotatingKeys.open(issuer, options.logger ?? silentLogger) });
  }
  const forAudience = (audience: string): TokenVerifier => verifierOf(trusted, { ...options, audience });
  return Object.assign(verifierOf(trusted, options), { forAudience });
}

/** Each remembers its own tokens, since one that was accepted for one audience may not be meant for another. */
function verifierOf(trusted: Trusted, options: Demands): TokenVerifier {
  const remembered = new RememberedTokens();

  async function verify(token: string): Promise<Identity> {
    const named = trusted.get(decodeJwt(token).iss);
    if (!named) throw refusedToken('its "iss" claim names no issuer that is accepted here');
    const { issuer, keys } = named;
    let verifiedWith = keys.atHand ?? (await keys.refreshed());
    const known = remembered.find(token);
    if (known?.verifiedWith === verifiedWith) return known.identity;
    const result = await verifyWith(verifiedWith, token, issuer).catch(async (error) => {
      if (!(error instanceof errors.JWKSNoMatchingKey)) throw error;
      verifiedWith = await keys.refreshed();
      return verifyWith(verifiedWith, token, issuer);
    });
    const identity = { user: userOf(result, issuer, options), issuer };
    remembered.keep({ token, identity, expiresMs: (result.payload.exp as number) * 1000, keys, verifiedWith });
    return identity;
  }

  return (token) => {
    const known = remembered.find(token);
    if (known && known.verifiedWith === known.keys.atHand) return known.identity;
    return verify(token).catch((error) => {
      throw error instanceof PartyscopeError ? error : refusedToken(messageOf(error));
    });
  };
}
