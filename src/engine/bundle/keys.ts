import { createPrivateKey, createPublicKey, createSecretKey, type KeyObject } from "node:crypto";
import { readFileSync } from "node:fs";
import { cannotRead, unreadable } from "../../file-errors.js";

/** By key type or curve. The first is the one to sign with. */
const ALGORITHMS: Record<string, [string, ...string[]]> = {
  rsa: ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512"],
  prime256v1: ["ES256"],
  secp384r1: ["ES384"],
  secp521r1: ["ES512"],
  secret: ["HS256", "HS384", "HS512"],
};
const MIN_RSA_BITS = 2048;

/** JWK, SSH, and PEM or DER in base64. Taken for a shared secret, a public key would let anyone sign. */
const OTHER_KEY_FORMAT = /^\s*(\{|ssh-|ecdsa-|-+ BEGIN|LS0tLS1C|M[CFHI][\w+/=\s]{56,}$)/;

export interface Key {
  key: KeyObject;
  /** A key verifies only the algorithms of its own type, whatever a signature claims. */
  algorithms: [string, ...string[]];
}

function readKey(path: string, side: "public" | "private"): Key {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    // What is given in place of a path may be the secret itself.
    throw cannotRead(`the file of the ${side === "public" ? "verification" : "signing"} key`, error);
  }
  const text = bytes.toString("latin1");
  const refuse = (cause: string): never => {
    throw unreadable(path, `${cause}. Expected a ${side} RSA or ECDSA key in PEM, or a shared secret in ASCII`);
  };
  let key: KeyObject;
  if (text.includes("-----BEGIN")) {
    try {
      key = side === "public" ? createPublicKey(text) : createPrivateKey(text);
    } catch {
      return refuse("its PEM cannot be used");
    }
  } else if (text.trim() === "") return refuse("it is empty");
  else if (/[^\s -~]/.test(text) || OTHER_KEY_FORMAT.test(text)) return refuse("it is in another format");
  else key = createSecretKey(bytes);
  const { namedCurve, modulusLength = MIN_RSA_BITS } = key.asymmetricKeyDetails ?? {};
  if (modulusLength < MIN_RSA_BITS) refuse(`it has fewer than ${MIN_RSA_BITS} bits`);
  const type = namedCurve ?? key.asymmetricKeyType ?? key.type;
  return { key, algorithms: ALGORITHMS[type] ?? refuse(`it is a key of type ${type}`) };
}

export function readVerificationKey(path: string): Key {
  return readKey(path, "public");
}

export function signingAlgorithm(path: string): string {
  return readKey(path, "private").algorithms[0];
}
