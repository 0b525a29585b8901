import { InvalidArgumentError } from "commander";
import { type Entity, splitEntity } from "../../model/records.js";

export function parseCount(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError("It must be a whole number, 1 or more.");
  return Number(text);
}

export function parseEntity(text: string): Entity {
  const entity = splitEntity(text);
  if (!entity) throw new InvalidArgumentError("It must be TYPE:ID, such as securities_account:BANK1-PLEDGE.");
  return entity;
}
