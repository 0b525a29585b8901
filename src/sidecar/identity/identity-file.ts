import { dirname, resolve } from "node:path";
import { Type } from "@sinclair/typebox";
import { readSettingsFile } from "../../../data-sync/files/settings-file.js";
import { messageOf, type Problem } from "../../errors.js";
import type { Issuer } from "./issuer.js";
import { keySourceOf } from "./key-sources.js";

const strict = { additionalProperties: false };
const text = Type.String({ minLength: 1 });
const optionalText = Type.Optional(text);

const issuerSchema = Type.Object(
  {
    issuer: text,
    jwks: optionalText,
    audience: text,
    userClaim: optionalText,
    audienceClaim: optionalText,
    tokenType: optionalText,
    parties: Type.Optional(Type.Array(text, { minItems: 1 })),
    consoleClientId: optionalText,
    consoleScope: optionalText,
  },
  strict,
);

const fileSchema = Type.Object(
  { version: Type.Optional(Type.Literal(1)), issuers: Type.Array(issuerSchema, { minItems: 1 }) },
  strict,
);

function* issuerProblems({ issuers }: { issuers: Issuer[] }): Generator<Problem> {
  for (const [position, entry] of issuers.entries()) {
    if (issuers.findIndex(({ issuer }) => issuer === entry.issuer) < position) {
      yield { path: ["issuers", position, "issuer"], message: "is listed twice" };
    }
    try {
      keySourceOf(entry);
    } catch (error) {
      yield { path: ["issuers", position, entry.jwks === undefined ? "issuer" : "jwks"], message: messageOf(error) };
    }
  }
}

/** Reads the file of `--identity`, or fails with each problem and its line. A key file's path starts at its folder. */
export async function readIdentityFile(path: string): Promise<Issuer[]> {
  const { issuers } = await readSettingsFile("The identity file", path, fileSchema, issuerProblems);
  return issuers.map((entry) =>
    entry.jwks === undefined || entry.jwks.includes("://")
      ? entry
      : { ...entry, jwks: resolve(dirname(path), entry.jwks) },
  );
}
