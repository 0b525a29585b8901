import { PartyscopeError } from "../../errors.js";
import { lineageOf } from "../../model/lookups.js";
import type { Model } from "../../model/model.js";

/** An identity provider whose tokens are accepted. */
export interface Issuer {
  /** The `iss` of its tokens. */
  issuer: string;
  /** The path or the URL of its JSON Web Key Set. Without it, the keys are found by OpenID discovery. */
  jwks?: string;
  audience: string;
  /** `sub` by default. */
  userClaim?: string;
  /** `aud` by default. */
  audienceClaim?: string;
  /** A `typ` header that its tokens must have. */
  tokenType?: string;
  /** It speaks only for users of these parties, and of the parties below them. */
  parties?: string[];
  /** The client as which the console signs in there. */
  consoleClientId?: string;
  /** The scopes that the console asks for. `openid` by default. */
  consoleScope?: string;
}

/** What a verified token says. */
export interface Identity {
  user: string;
  issuer: Issuer;
}

/**
 * A remembered token gives no promise. It rejects with `unauthenticated`, or with `keys_unavailable` when it cannot
 * tell. Whoever acts on the identity must also call `requireSpokenFor`.
 */
export type TokenVerifier = (token: string) => Identity | Promise<Identity>;

export function refusedToken(cause: string): PartyscopeError {
  return new PartyscopeError("unauthenticated", `The token is refused: ${cause}`);
}

/** An unknown user is refused in the same words as another party's, so that a provider cannot learn who exists. */
export function requireSpokenFor({ user, issuer: { parties } }: Identity, model: Model): void {
  if (!parties) return;
  const party = model.users.find(user)?.party;
  if (party !== undefined && lineageOf(model, party).some((id) => parties.includes(id))) return;
  throw refusedToken("its issuer does not speak for that user");
}
