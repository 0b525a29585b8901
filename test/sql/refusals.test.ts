// scripts/check-package.sh tries the Prisma form on Prisma itself.
import { expect, test } from "vitest";
import { toPostgres, toPrisma } from "../../src/sql/index.js";

const filter = { owners: ["BANK1"], include: [], exclude: [] };
const names = { id: "number", owner: "organisation" };

test.each([toPostgres, toPrisma])("%o refuses a malformed filter or name", (convert) => {
  for (const wrong of [
    undefined,
    Promise.resolve(filter),
    { ...filter, exclude: undefined },
    { ...filter, exclude: [null] },
  ]) {
    expect(() => convert(wrong, names)).toThrow("must be a list of strings");
  }
  for (const id of ['a"b', "a; drop", "$1", "a.", "a.b.c.d", "", "x".repeat(64), undefined]) {
    expect(() => convert(filter, { ...names, id })).toThrow("`id` must be a name");
  }
  expect(() => convert(filter, { ...names, idType: "constructor" })).toThrow(
    "`idType` must be one of text, bigint, uuid",
  );
  expect(() => convert(filter, { ...names, ownertype: "uuid" })).toThrow('has no option "ownertype"');
});

test("each form keeps to its own limits", () => {
  for (const firstParameter of [0, 1.5, "3", 65_534]) {
    expect(() => toPostgres(filter, { ...names, firstParameter })).toThrow("`firstParameter` must be a whole number");
  }
  expect(() => toPrisma(filter, { ...names, id: "NOT" })).toThrow("`id` is not a Prisma field");
  const exclude = Array.from({ length: 32_000 }, (_, n) => `${n}`);
  expect(() => toPrisma({ ...filter, exclude }, names)).toThrow("The filter has 32001 ids, and Prisma takes 32000");
});
