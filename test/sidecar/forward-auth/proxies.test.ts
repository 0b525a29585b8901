import { once } from "node:events";
import { createServer } from "node:http";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { developmentIdentity } from "../../../scripts/dev-tokens.mjs";
import { packageFile } from "../../../src/package-files.js";
import { startProvider } from "../../support/oidc-provider.js";
import { tempDir } from "../../support/processes.js";
import { rawRequest, startProxy } from "../../support/proxies.js";
import { spawnSidecar } from "../../support/sidecar.js";
import { ALLOWED, AMBIGUOUS_TARGETS, FORBIDDEN, HOSTILE_HEADERS, routesFor } from "./support.js";

const data = packageFile("examples", "t2s", "model.yaml");
const provider = await startProvider();
const tokenOf = async (user) => `Authorization: Bearer ${await provider.tokenFor(user)}`;
const clerk = await tokenOf("bank1.clerk");
const FORGED = ["X-Partyscope-User: csda.admin", "X-Partyscope-Party: CSD-A", "X-Partyscope-Four-Eyes: true"];

let served = [];
const service = createServer({ maxHeaderSize: 1 << 16 }, (req, res) => {
  const identity = Object.entries(req.headersDistinct).filter(([name]) => name.includes("partyscope"));
  served.push({ method: req.method, url: req.url, ...Object.fromEntries(identity) });
  res.end();
}).listen(0, "127.0.0.1");
await once(service, "listening");
afterAll(() => service.close());
beforeEach(() => {
  served = [];
});

// `make test-traefik` names Traefik, which `make test` cannot install.
describe.each(process.env.PROXIES?.split(",") ?? ["nginx", "caddy"])("behind a real %s", (proxy) => {
  let sidecar;
  let send;
  let ports;
  beforeAll(async () => {
    sidecar = await spawnSidecar(["--data", data, "--routes", routesFor(proxy), ...provider.flags]);
    ports = { sidecar: new URL(sidecar.url).port, service: service.address().port };
    const port = await startProxy(proxy, ports);
    send = async (line, headers) => (await rawRequest(port, line, headers)).status;
  });

  async function expectRefusal(line, headers) {
    expect([400, 401, 403]).toContain(await send(line, headers));
    expect(served).toEqual([]);
  }

  test("an allowed request reaches the service with the token's identity, not the client's own", async () => {
    expect(await send(`POST ${ALLOWED}?a=%2F..`, [clerk, ...FORGED])).toBe(200);
    expect(served).toEqual([
      {
        method: "POST",
        url: `${ALLOWED}?a=%2F..`,
        "x-partyscope-user": ["bank1.clerk"],
        "x-partyscope-party": ["BANK1"],
        "x-partyscope-four-eyes": ["false"],
      },
    ]);
  });

  test("a look-alike of an identity header never reaches the service", async () => {
    await send(`POST ${ALLOWED}`, [clerk, "X_Partyscope_User: csda.admin"]);
    expect(JSON.stringify(served)).not.toContain("csda.admin");
  });

  test("the service is told when four eyes are needed, and a system privilege needs no object", async () => {
    expect(await send("POST /cash-accounts/PAYBANK-EUR/transfers", [await tokenOf("paybank.treasurer")])).toBe(200);
    expect(served[0]["x-partyscope-four-eyes"]).toEqual(["true"]);
    expect(await send("GET /settings", [await tokenOf("bank1.admin")])).toBe(200);
    expect(await send("GET /settings", [clerk])).toBe(403);
  });

  test("without a good token it is 401; denied, or not listed, it is 403", async () => {
    const stranger = await (await developmentIdentity(tempDir())).tokenFor("bank1.clerk");
    expect(await send(`POST ${ALLOWED}`, ["X-Partyscope-User: bank1.clerk"])).toBe(401);
    expect(await send(`POST ${ALLOWED}`, [`Authorization: Bearer ${stranger}`])).toBe(401);
    for (const line of [`POST ${FORBIDDEN}`, `DELETE ${ALLOWED}`, "GET /other", "GET /"]) {
      expect(await send(line, [clerk])).toBe(403);
    }
    expect(served).toEqual([]);
  });

  test.each(AMBIGUOUS_TARGETS)("%s is refused, or is served as the path that was checked", async (target) => {
    const status = await send(`POST ${target}`, [clerk]);
    // Traefik cleans a path before both the check and the service.
    if (proxy === "traefik" && status === 200) expect(served).toMatchObject([{ url: ALLOWED }]);
    else expect([[400, 401, 403].includes(status), served]).toEqual([true, []]);
  });

  test.each(Object.entries(HOSTILE_HEADERS))("%s is refused", async (_, headers) => {
    expect([400, 401, 403, 431]).toContain(await send(`POST ${ALLOWED}`, [clerk, ...headers]));
    expect(served).toEqual([]);
  });

  test("a client cannot say what is checked, in either dialect's headers", async () => {
    const claims = ["X-Original", "X-Forwarded"].flatMap((name) => [`${name}-Method: POST`, `${name}-Uri: ${ALLOWED}`]);
    await expectRefusal(`POST ${FORBIDDEN}`, [clerk, ...claims]);
    await expectRefusal(`DELETE ${ALLOWED}`, [clerk, ...claims]);
  });

  test.each([`OPTIONS ${ALLOWED}`, "GET /health"])("%s is public, and the service is told of no user", async (line) => {
    for (const headers of [[], FORGED, [clerk, ...FORGED], ["Authorization: Bearer nonsense"]]) {
      expect(await send(line, ["Origin: https://app.example", ...headers])).toBe(200);
      const { method, url, ...identity } = served.pop();
      expect([`${method} ${url}`, Object.values(identity).join("")]).toEqual([line, ""]);
    }
  });

  test("a route that ends in a slash matches only with it", async () => {
    const custodian = await tokenOf("csda.custody");
    expect(await send("GET /accounts/BANK2-MAIN/statements", [custodian])).toBe(403);
    expect(await send("GET /accounts/BANK2-MAIN/statements/?page=2", [custodian])).toBe(200);
    expect(served).toMatchObject([{ url: "/accounts/BANK2-MAIN/statements/?page=2" }]);
  });

  test("cookies stay out of the check, and the log tells of other headers that are too large", async () => {
    const cookies = ["a", "b", "c"].map((name) => `Cookie: ${name}=${"x".repeat(6000)}`);
    // Traefik can pass on only all headers or listed ones, and the sidecar must see any override.
    expect(await send(`POST ${ALLOWED}`, [clerk, ...cookies])).toBe(proxy === "traefik" ? 431 : 200);
    await send(`POST ${ALLOWED}`, [clerk, ...HOSTILE_HEADERS["headers beyond the limit"]]);
    await expect.poll(() => sidecar.logs()).toContainEqual(expect.objectContaining({ code: "headers_too_large" }));
  });

  test("with the wrong dialect, a client's own headers do not get it past the proxy", async () => {
    const [dialect, prefix] = proxy === "nginx" ? ["traefik", "X-Forwarded"] : ["nginx", "X-Original"];
    const mistaken = await spawnSidecar(["--data", data, "--routes", routesFor(dialect), ...provider.flags]);
    const port = await startProxy(proxy, { ...ports, sidecar: new URL(mistaken.url).port });
    for (const [method, target] of [
      ["POST", ALLOWED],
      ["GET", "/health"],
    ]) {
      const claims = [clerk, `${prefix}-Method: ${method}`, `${prefix}-Uri: ${target}`];
      expect((await rawRequest(port, `POST ${FORBIDDEN}`, claims)).status).toBe(403);
    }
    expect(served).toEqual([]);
  });

  test("with the sidecar gone, nothing passes", async () => {
    await sidecar.stop();
    expect(await send(`POST ${ALLOWED}`, [clerk])).toBeGreaterThanOrEqual(500);
    expect(served).toEqual([]);
  });
});
