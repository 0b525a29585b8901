import { once } from "node:events";
import { createServer, request as forward } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { tokenVerifier } from "../../src/sidecar/identity/jwt.js";
import { account, adminSidecar, example, put } from "../admin/support.js";
import { startProvider } from "../support/oidc-provider.js";
import { startRedis } from "../support/redis.js";

/** Two sidecars on one Redis, behind a balancer that takes them in turn, with a provider and a feed that never rests. */
export async function startDeployment() {
  const [provider, redis] = await Promise.all([startProvider(), startRedis()]);
  const issuers = [{ issuer: provider.issuer, audience: provider.audience, consoleClientId: provider.clientId }];
  const settings = async () => ({ issuers, verifyToken: await tokenVerifier(issuers) });
  const first = await adminSidecar({ data: example(), store: redis.url }, await settings());
  const sidecars = [first, await adminSidecar({ store: redis.url }, await settings())];

  let turn = 0;
  const balancer = createServer((request, response) => {
    const { method, headers } = request;
    const onward = forward(sidecars[turn++ % 2].url + request.url, { method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    request.pipe(onward.on("error", () => response.destroy()));
  }).listen(0, "127.0.0.1");
  await once(balancer, "listening");

  let isFed = true;
  const feeding = (async () => {
    for (let round = 0; isFed; round++) {
      const opened = put("object", { type: "cash_account", id: `FED-${round}`, owner: "PAYBANK" });
      const valued = { op: "patch", kind: "object", record: { ...account("BANK1-COLLATERAL"), attributes: { round } } };
      await Promise.all([first.operator.make(round % 10 === 0 ? valued : opened), sleep(200)]);
    }
  })();

  return {
    url: `http://127.0.0.1:${balancer.address().port}`,
    issuer: provider.issuer,
    operator: first.operator,
    /** The newest revision, once the first sidecar has it. */
    async caughtUp() {
      await first.authorizer.reach(sidecars[1].source.state.revision, 30_000);
      return first;
    },
    async stop() {
      isFed = false;
      await feeding;
      balancer.close().closeAllConnections();
      await Promise.all(sidecars.map((sidecar) => sidecar.close()));
    },
  };
}
