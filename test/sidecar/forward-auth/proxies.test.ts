import { once } from "node:events";
import { createServer } from "node:http";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { developmentIdentity } from "../../../scripts/dev-tokens.mjs";
import { packageFile } from "../../../src/package-files.js";
import { tempDir } from "../../support/processes.js";
import { rawRequest, startProxy } from "../../support/proxies.js";
import { spawnSidecar } from "../../support/sidecar.js";
import { ALLOWED, AMBIGUOUS_TARGETS, FORBIDDEN, HOSTILE_HEADERS, routesFor } from "./support.js";

const identity = await developmentIdentity(tempDir());
const tokenOf = async (user) => `Authorization: Bearer ${await identity.tokenFor(user)}`;
const clerk = await tokenOf("bank1.clerk");

let served = [];
const service = createServer((req, res) => {
  const identity = Object.entries(req.headersDistinct).filter(([name]) => name.includes("partyscope"));
  served.push({ method: req.method, url: req.url, ...Object.fromEntries(identity) });
  res.end();
}).listen(0, "127.0.0.1");
await once(service, "listening");
afterAll(() => service.close());
beforeEach(() => {
  served = [];
});

describe.each(["nginx", "caddy"])("behind a real %s", (proxy) => {
  let sidecar;
  let send;
  beforeAll(async () => {
    const data = packageFile("examples", "t2s", "model.yaml");
    sidecar = await spawnSidecar(["--data", data, "--routes", routesFor(proxy), ...identity.flags]);
    const port = await startProxy(proxy, { sidecar: new URL(sidecar.url).port, service: service.address().port });
    send = async (line, headers) => (await rawRequest(port, line, headers)).status;
  });

  async function expectRefusal(line, headers) {
    expect([400, 401, 403]).toContain(await send(line, headers));
    expect(served).toEqual([]);
  }

  test("an allowed request reaches the service with the token's identity, not the client's own", async () => {
    const forged = ["X-Partyscope-User: csda.admin", "X-Partyscope-Party: CSD-A", "X-Partyscope-Four-Eyes: true"];
    expect(await send(`POST ${ALLOWED}?a=%2F..`, [clerk, ...forged])).toBe(200);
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

  test.each(AMBIGUOUS_TARGETS)("%s is refused", (target) => expectRefusal(`POST ${target}`, [clerk]));

  test.each(Object.entries(HOSTILE_HEADERS))("%s is refused", async (_, headers) => {
    expect([400, 401, 403, 431]).toContain(await send(`POST ${ALLOWED}`, [clerk, ...headers]));
    expect(served).toEqual([]);
  });

  test("a client cannot say what is checked, in either dialect's headers", async () => {
    const claims = ["X-Original", "X-Forwarded"].flatMap((name) => [`${name}-Method: POST`, `${name}-Uri: ${ALLOWED}`]);
    await expectRefusal(`POST ${FORBIDDEN}`, [clerk, ...claims]);
    await expectRefusal(`DELETE ${ALLOWED}`, [clerk, ...claims]);
  });

  test("with the sidecar gone, nothing passes", async () => {
    await sidecar.stop();
    expect(await send(`POST ${ALLOWED}`, [clerk])).toBeGreaterThanOrEqual(500);
    expect(served).toEqual([]);
  });
});
