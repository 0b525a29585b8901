import { InvalidArgumentError } from "commander";
import type { Entity } from "../../model/records.js";

export function parseCount(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError("It must be a whole number, 1 or more.");
  return Number(text);
}

/** `TYPE:ID` splits at the first colon, so an id may have colons of its own. */
export function parseEntity(text: string): Entity {
  const [, type, id] = /^([^:]+):(.+)$/s.exec(text) ?? [];
  if (!type || !id) throw new InvalidArgumentError("It must be TYPE:ID, such as securities_account:BANK1-PLEDGE.");
  return { type, id };
}
