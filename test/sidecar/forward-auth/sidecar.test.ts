import { describe, expect, test, vi } from "vitest";
import { packageFile } from "../../../src/package-files.js";
import { readRoutesFile } from "../../../src/sidecar/forward-auth/routes-file.js";
import { tokenVerifier } from "../../../src/sidecar/identity/jwt.js";
import { account, adminSidecar, example, identity, party, put, SIG, user } from "../../admin/support.js";
import { runCli, tempDir } from "../../support/processes.js";
import { rawRequest } from "../../support/proxies.js";
import { bearer, localSidecar, spawnSidecar } from "../../support/sidecar.js";
import { ALLOWED, AMBIGUOUS_TARGETS, exampleRoutes, FORBIDDEN, routesFile, routesFor } from "./support.js";

const tokenOf = async (id) => `Authorization: Bearer ${await identity.tokenFor(id)}`;
const clerk = await tokenOf("bank1.clerk");
const data = packageFile("examples", "t2s", "model.yaml");

async function checker(routes, from = { data: example() }, settings = {}) {
  const forwardAuth = { ...(await readRoutesFile(routes)), verifyToken: await tokenVerifier([identity.settings]) };
  const { url } = await localSidecar(from, { forwardAuth, ...settings });
  /** Asks both the socket lane and Node's parser, which must agree. */
  return async (line, headers) => {
    const ask = (keepAlive) => rawRequest(Number(new URL(url).port), line, headers, keepAlive);
    const [inLane, byNode] = [await ask(true), await ask(false)];
    const fieldsOf = ({ text }) =>
      text
        .split("\r\n\r\n")[0]
        .split("\r\n")
        .filter((field) => !/^(Date|Connection|Keep-Alive):/.test(field))
        .sort();
    expect(fieldsOf(inLane)).toEqual(fieldsOf(byNode));
    return inLane;
  };
}

const inHeaders = (prefix) => (method, target) => [
  "GET /forward-auth",
  [`${prefix}-Method: ${method}`, `${prefix}-Uri: ${target}`],
];
const CHECKS = {
  nginx: inHeaders("X-Original"),
  traefik: inHeaders("X-Forwarded"),
  envoy: (method, target) => [`${method} /forward-auth${target}`, []],
};

describe.each(Object.keys(CHECKS))("the %s dialect", async (dialect) => {
  const send = await checker(routesFor(dialect), undefined, { decisionToken: "not-for-proxies" });
  const statusOf = async ([line, headers]) => (await send(line, [clerk, ...headers])).status;

  test("allows with 200, and refuses each ambiguous target with 403", async () => {
    expect(await statusOf(CHECKS[dialect]("POST", ALLOWED))).toBe(200);
    for (const target of [FORBIDDEN, ...AMBIGUOUS_TARGETS]) {
      expect(await statusOf(CHECKS[dialect]("POST", target)), target).toBe(403);
    }
  });

  test("never falls back to another dialect, nor takes a header twice", async () => {
    for (const other of Object.keys(CHECKS).filter((name) => name !== dialect)) {
      expect(await statusOf(CHECKS[other]("POST", ALLOWED))).toBe(403);
    }
    const [line, headers] = CHECKS[dialect]("POST", ALLOWED);
    for (const twice of [clerk, ...headers]) expect(await statusOf([line, [...headers, twice]])).toBe(403);
  });

  test("refuses a check whose two dialects name different requests", async () => {
    const [line] = CHECKS[dialect]("POST", ALLOWED);
    const both = (...other) => [line, [...CHECKS.nginx("POST", ALLOWED)[1], ...CHECKS.traefik(...other)[1]]];
    expect(await statusOf(both("POST", ALLOWED))).toBe(200);
    expect(await statusOf(both("POST", FORBIDDEN))).toBe(403);
    expect(await statusOf(both("DELETE", ALLOWED))).toBe(403);
  });

  test("passes a public route with blank identity headers, and tells no stranger which routes there are", async () => {
    const anonymous = (...request) => send(...CHECKS[dialect](...request));
    const { status, text } = await anonymous("OPTIONS", ALLOWED);
    expect(status).toBe(200);
    expect(text).toContain("X-Partyscope-User: \r\nX-Partyscope-Party: \r\nX-Partyscope-Four-Eyes: \r\n");
    for (const target of ["/settings", "/other", "/health/", "/HEALTH", "/health/../settings", "/health?_method=PUT"]) {
      expect((await anonymous("GET", target)).status, target).toBe(401);
    }
    const [line, headers] = CHECKS[dialect]("GET", "/health");
    expect((await send(line, [...headers, "X_Partyscope_User: csda.admin"])).status).toBe(403);
    expect((await send(line, [...headers, "X-HTTP-Method-Override: PUT"])).status).toBe(403);
  });
});

test("an id that a service could misread is refused even where the user has such an object", async () => {
  const model = example();
  const refused = ["..", "a/b", "a\\b", "a;b", "a#b", "a%2Fb", "a ", "．．", "a／b"];
  for (const id of [...refused, "100% Société"]) model.objects.push({ ...account(id), owner: "BANK1" });
  model.parties.push({ id: "Ø, +1" });
  model.users.push({ id: "zoë 100%", party: "Ø, +1" });
  model.objects.push({ ...account("own"), owner: "Ø, +1" });
  model.grants.push(...[party("Ø, +1"), user("zoë 100%")].map((grantee) => ({ grantee, privilege: SIG })));
  const send = await checker(routesFor("envoy"), { data: model });
  const instruct = (id, token) => send(`POST /forward-auth/accounts/${encodeURIComponent(id)}/instructions`, [token]);

  for (const id of refused) expect((await instruct(id, clerk)).status, id).toBe(403);
  expect((await instruct("100% Société", clerk)).status).toBe(200);
  const { text } = await instruct("own", await tokenOf("zoë 100%"));
  expect(text).toContain("X-Partyscope-User: zo%C3%AB%20100%25\r\nX-Partyscope-Party: %C3%98%2C%20%2B1\r\n");
});

test("plain text wins over a parameter, and a near miss of it is not a parameter", async () => {
  const send = await checker(
    routesFile(`dialect: envoy
routes:
  - { method: GET, path: "/reports/{name}", privilege: ${SIG}, resource: { type: party, id: BANK1 } }
  - { method: GET, path: /reports/users, privilege: ARM_AdministerParty }`),
  );
  const statuses = [];
  for (const name of ["daily", "users", "USERS", "user%73"]) {
    statuses.push((await send(`GET /forward-auth/reports/${name}`, [clerk])).status);
  }
  expect(statuses).toEqual([200, 403, 403, 403]);
});

test("a final slash is part of a route, and is no way around a more specific one", async () => {
  const send = await checker(
    routesFile(`dialect: envoy
routes:
  - { method: GET, path: /, public: true }
  - { method: GET, path: "/pages/{name}/", public: true }
  - { method: GET, path: /pages/secret, privilege: ARM_AdministerParty }
  - { method: GET, path: /both, privilege: ARM_AdministerParty }
  - { method: GET, path: /both/, public: true }`),
  );
  const expected = {
    "/": 200,
    "//": 403,
    "/pages/a/": 200,
    "/pages/a": 403,
    "/pages/": 403,
    "/pages//": 403,
    "/pages/secret/": 403,
    "/both": 403,
    "/both/": 200,
  };
  const statuses = {};
  for (const path of Object.keys(expected)) statuses[path] = (await send(`GET /forward-auth${path}`, [clerk])).status;
  expect(statuses).toEqual(expected);
});

test("a route that does not fit the model is a warning in the log and in health, until it does", async () => {
  const logger = { info() {}, warn: vi.fn(), error() {} };
  const routes = routesFile(`dialect: envoy
routes:
  - { method: GET, path: /a, privilege: NEW }
  - { method: GET, path: /b, privilege: ${SIG}, resource: { type: acount, id: x } }
  - { method: GET, path: /c, privilege: ${SIG}, resource: { type: cash_account, id: x } }
  - { method: GET, path: /d, privilege: ${SIG} }
  - { method: GET, path: "/e/{type}", privilege: ${SIG}, resource: { type: "{type}", id: x } }`);
  const forwardAuth = await readRoutesFile(routes);
  const sidecar = await adminSidecar(undefined, { forwardAuth, logger });
  const warnings = [
    'The route GET /a names the privilege "NEW", which the model lacks',
    'The route GET /b names the type "acount", which the model lacks',
    `The route GET /c names the type "cash_account", to which the privilege "${SIG}" does not apply`,
    `The route GET /d names no resource, and the privilege "${SIG}" needs one`,
  ];
  expect(await sidecar.get("/health/ready")).toMatchObject({ status: 200, body: { problems: warnings } });
  await sidecar.operator.make(put("privilege", { id: "NEW" }));
  expect((await sidecar.get("/health/ready")).body.problems).toEqual(warnings.slice(1));
  expect((await sidecar.get("/metrics")).body).toContain("partyscope_problems 3");
  expect(logger.warn.mock.calls.map(([{ cause }]) => cause)).toEqual(warnings);
});

test("a sidecar that cannot decide answers 503", async () => {
  const send = await checker(routesFor("envoy"), { store: tempDir() }, { waitUntilReady: false });
  expect((await send(`POST /forward-auth${ALLOWED}`, [clerk])).status).toBe(503);
  expect((await send("GET /forward-auth/health", [])).status).toBe(200);
});

test.each([
  ["dialect: nginx", "dialect: ngnix", /routes.yaml:3:.*did you mean "nginx"/],
  ["    resource:", "    resorce:", /routes.yaml:8:.*unknown field "resorce"; did you mean "resource"/],
  ['id: "{id}"', 'id: "{ID}"', /routes.yaml:8:.*the path has no \{ID\}; did you mean "id"/],
  ["path: /settings", "path: settings", /must start with \//],
  ["path: /settings", "path: /settings//", /has an empty segment/],
  ["path: /settings", "path: /settings/:id", /neither plain text nor a whole \{parameter\}/],
  ["path: /settings", "path: /{a}/{a}", /has \{a\} twice/],
  ["path: /settings", "path: /Accounts/{other}/positions", /could fit both this and \/accounts\/\{id\}\/positions/],
  ["path: /settings", "path: /accounts/all/{what}", /could fit both/],
  ["path: /health, public: true", "path: /health", /routes.yaml:\d+:.*"privilege" is missing.*public: true/],
  ["path: /health, public: true", "path: /health, public: false", /"privilege" is missing/],
  ["path: /health,", "path: /health, privilege: X,", /privilege: would not be checked, as the route is public/],
  ["version: 1", "version: 2", /must be 1/],
])("a routes file with %s changed to %s is refused", async (from, to, message) => {
  await expect(readRoutesFile(routesFile(exampleRoutes.replace(from, to)))).rejects.toThrow(message);
});

test("the log says why a request was refused, at most once a second, and leaves denials out", async () => {
  const logger = { info: vi.fn(), warn() {}, error() {} };
  const send = await checker(routesFor("nginx"), undefined, { logger });
  const ask = ([line, headers], token = clerk) => send(line, [token, ...headers]);
  const causes = () => logger.info.mock.calls.filter(([, text]) => /refused/.test(text)).map(([{ cause }]) => cause);
  await ask(CHECKS.nginx("POST", FORBIDDEN));
  expect(causes()).toEqual([]);

  const start = performance.now();
  await ask(CHECKS.nginx("POST", ALLOWED), "Authorization: Bearer very-secret");
  for (let round = 0; round < 10; round++) await ask(CHECKS.traefik("POST", ALLOWED));
  expect(causes().slice(0, 2)).toEqual([
    expect.stringMatching(/^The token is refused/),
    "The request is refused: the proxy did not send x-original-method",
  ]);
  expect(causes().length).toBeLessThanOrEqual(2 + (performance.now() - start) / 1000);
  expect(causes().join()).not.toContain("very-secret");
});

test("--routes needs a way to verify tokens", async () => {
  const { status, stderr } = await runCli(["serve", "--data", data, "--port", "0", "--routes", routesFor("nginx")]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("--routes needs --issuer")]);
});

test("a routes file's audience keeps administrators' tokens and the service's apart", async () => {
  const routes = routesFile(`${exampleRoutes.replace("dialect: nginx", "dialect: envoy")}audience: the-service\n`);
  const sidecar = await spawnSidecar(["--data", data, "--routes", routes, ...identity.flags]);
  const token = bearer(await identity.tokenFor("bank1.admin"));
  expect((await sidecar.get("/forward-auth/settings", token)).status).toBe(401);
  expect((await sidecar.get("/admin/v1/model", token)).status).toBe(200);
  expect((await sidecar.get("/openapi.json")).body.paths["/forward-auth"].get.security).toEqual([{ userToken: [] }]);
});
