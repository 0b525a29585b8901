// Users' programs rely on every line of the lists beside this file. Add a line for a new name, and never remove one.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { DORMANCY } from "../../src/admin/rules/dormancy.js";
import { RULES } from "../../src/admin/rules/refusals.js";
import { GRANT_STATUSES, STANDINGS } from "../../src/authorizer/explanation.js";
import { program } from "../../src/cli/program.js";
import { REASONS } from "../../src/engine/decision.js";
import { ERROR_CODES, PartyscopeError } from "../../src/errors.js";
import { WARNING_CODES } from "../../src/model/warnings/warning.js";
import { packageFile } from "../../src/package-files.js";
import { identity } from "../admin/support.js";
import { spawnSidecar } from "../support/sidecar.js";

const text = (...path: string[]) => readFileSync(packageFile(...path), "utf8");

function expectPinned(list: string, found: string[]) {
  const pinned = text("test", "released", `${list}.txt`).trim().split("\n");
  const lacking = (lines: string[], others: string[]) => lines.filter((line) => !others.includes(line)).join("\n");
  expect(lacking(pinned, found), "These are released, and must not be removed").toBe("");
  expect(lacking(found, pinned), `These are new: add them to test/released/${list}.txt`).toBe("");
}

it("keeps the exports of each entry point", async () => {
  const found: string[] = [];
  for (const [entry, target] of Object.entries<string | { types: string; default: string }>(
    JSON.parse(text("package.json")).exports,
  )) {
    found.push(entry);
    if (typeof target === "string") continue;
    const values = Object.keys(await import(packageFile(target.default)));
    const declared = text(target.types).matchAll(/^export (?:type )?\{(.*?)\}|^export (?:interface|type) (\w+)/gms);
    const names = [...declared].flatMap(([, list, name]) => name ?? list.match(/\w+(?=\s*(,|$))/g) ?? []);
    found.push(...values.map((name) => `${entry} value ${name}`));
    found.push(...names.filter((name) => !values.includes(name)).map((name) => `${entry} type ${name}`));
  }
  expectPinned("exports", found);
});

it("keeps the types that programs were written against", () => {
  const { status, stdout } = spawnSync(packageFile("node_modules", ".bin", "tsc"), [
    "-p",
    packageFile("test/released"),
  ]);
  expect([status, String(stdout)]).toEqual([0, ""]);
});

it("keeps the commands, their arguments and their flags", () => {
  const linesOf = (command, path: string): string[] => [
    path,
    ...command.registeredArguments.map((_, position) => `${path} <argument ${position + 1}>`),
    ...command.options.flatMap(({ long, short, required, argChoices = [] }) => [
      ...[long, short].filter(Boolean).map((flag) => `${path} ${flag}${required ? " <value>" : ""}`),
      ...argChoices.map((choice) => `${path} ${long} ${choice}`),
    ]),
    ...command.commands.flatMap((below) => linesOf(below, `${path} ${below.name()}`)),
  ];
  expectPinned("commands", linesOf(program, "partyscope"));
});

it("keeps the routes and their parameters", async () => {
  const files = ["--data", "examples/t2s/model.yaml", "--routes", "examples/forward-auth/routes.yaml"];
  const sidecar = await spawnSidecar([...files, ...identity.flags]);
  const { paths } = (await sidecar.get("/openapi.json")).body;
  const found = Object.entries<object>(paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, { parameters = [] }]) => {
      const route = `${method.toUpperCase()} ${path}`;
      return [route, ...parameters.filter((it) => it.in === "query").map(({ name }) => `${route} ?${name}`)];
    }),
  );
  if ((await sidecar.get("/console")).status === 200) found.push("GET /console");
  expectPinned("routes", found);
});

it("keeps the error and reason codes", () => {
  const lists = {
    error: ERROR_CODES.map((code) => `${code} ${new PartyscopeError(code, "").status}`),
    reason: REASONS,
    refusal: Object.keys(RULES),
    dormancy: Object.keys(DORMANCY),
    standing: STANDINGS,
    status: GRANT_STATUSES,
    warning: WARNING_CODES,
  };
  expectPinned(
    "codes",
    Object.entries(lists).flatMap(([sort, codes]) => codes.map((code) => `${sort} ${code}`)),
  );
});
