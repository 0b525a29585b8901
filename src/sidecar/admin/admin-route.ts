import { type TSchema, Type } from "@sinclair/typebox";
import type { Request, Response } from "express";
import type { Administration } from "../../admin/administration.js";
import type { Reading } from "../../admin/reading/reading.js";
import type { Caller } from "../../admin/rules/caller.js";
import { badRequest, PartyscopeError } from "../../errors.js";
import { didYouMean } from "../../problems.js";
import type { Context } from "../context.js";
import type { Operation } from "../http/route.js";

/** An authenticated request. */
export interface AdminCall {
  request: Request;
  response: Response;
  caller: Caller;
  administration: Administration;
  /** Only parameters that the route lists, each at most once. */
  query: Record<string, string | undefined>;
  /** Aborted when the client goes away. */
  signal(): AbortSignal;
  /** The revision in service, which the answer then names. Fails unless the caller may administer or audit. */
  read(): Reading;
  health: Context["health"];
}

export interface AdminRoute extends Omit<Operation, "tag" | "security"> {
  /** Gives the body of a 200, or answers by itself and gives nothing. */
  answer(call: AdminCall): Promise<object | undefined> | object | undefined;
}

/** An unknown parameter is refused: `?dryrun=true` must not commit. */
export function queryOf({ originalUrl }: Request, { query }: AdminRoute): AdminCall["query"] {
  const known = Object.keys(query?.properties ?? {});
  const values: AdminCall["query"] = {};
  const start = originalUrl.indexOf("?");
  for (const [name, value] of new URLSearchParams(start < 0 ? "" : originalUrl.slice(start))) {
    const quoted = JSON.stringify(name.slice(0, 80));
    if (!known.includes(name)) throw badRequest(`There is no query parameter ${quoted}${didYouMean(name, known)}`);
    if (values[name] !== undefined) throw badRequest(`The query parameter ${quoted} is given twice`);
    values[name] = value;
  }
  const missing = query?.required?.find((name) => values[name] === undefined);
  if (missing !== undefined) throw badRequest(`The query parameter "${missing}" is missing`);
  return values;
}

/** A query parameter that bounds the length of a list. */
export class Limit {
  readonly schema: TSchema;
  readonly #usual: number;
  readonly #most: number;

  constructor(description: string, usual: number, most: number) {
    this.schema = Type.Optional(Type.Integer({ minimum: 1, maximum: most, default: usual, description }));
    this.#usual = usual;
    this.#most = most;
  }

  of({ query }: AdminCall, name = "limit"): number {
    const text = query[name];
    if (text === undefined) return this.#usual;
    if (!/^[1-9]\d*$/.test(text)) throw badRequest(`${name} must be a whole number from 1 to ${this.#most}`);
    if (Number(text) <= this.#most) return Number(text);
    throw new PartyscopeError("page_too_large", `${name} must be at most ${this.#most}`);
  }
}

export const afterParameter = Type.Optional(Type.String({ description: "The `next` of the page before" }));
export const asOfParameter = Type.Optional(
  Type.String({ description: "A revision or a time: answer with the data, the policy and the clock of that moment" }),
);

export function isSet({ query }: AdminCall, name: string): boolean {
  const value = query[name] ?? "false";
  if (value !== "true" && value !== "false") throw badRequest(`${name} must be true or false`);
  return value === "true";
}

/** A reading of an earlier moment, which the answer then names. The caller must be entitled now. */
export async function readPast(call: AdminCall, asOf: string, clockMs?: number): Promise<Reading> {
  const reading = await call.administration.past.at(asOf, call.read, call.signal(), clockMs);
  call.response.setHeader("X-Revision", reading.revision);
  return reading;
}

/** Answers from the revision in service or, within the party's share, from the moment that `asOf` names. */
export function answerAsOf<T>(call: AdminCall, answer: (reading: Reading) => T | Promise<T>): T | Promise<T> {
  const { asOf } = call.query;
  if (asOf === undefined) return answer(call.read());
  return call.administration.inShare("audits", call.caller, async () => answer(await readPast(call, asOf)));
}
