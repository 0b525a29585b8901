import { expect, onTestFinished, test, vi } from "vitest";
import { settlementApi } from "../../examples/settlement-api/app.js";
import { openDatabase } from "../../examples/settlement-api/database.js";
import { createClient } from "../../src/client/index.js";
import { createAuthorizer } from "../../src/library/index.js";
import { packageFile } from "../../src/package-files.js";
import { serve } from "../express/serve.js";
import { startPostgres } from "../support/postgres.js";
import { localSidecar } from "../support/sidecar.js";

const data = packageFile("examples/settlement-api/model.yaml");
const PARTIES = { csda: "CSD-A", bank1: "BANK1", bank2: "BANK2" };
const authenticate = async (req) =>
  req.get("user") && { id: req.get("user"), party: PARTIES[req.get("user").split(".")[0]] };

const SET_UPS = {
  async "the library and PGlite"() {
    const access = await createAuthorizer({ data });
    return { access, stop: access.close, database: await openDatabase() };
  },
  async "a sidecar and PostgreSQL"() {
    const { url, close } = await localSidecar({ data });
    const database = await openDatabase((await startPostgres()).url);
    return { access: createClient({ url, timeoutMs: 60_000 }), stop: close, database };
  },
};

test.each(Object.keys(SET_UPS))("the settlement API works on %s", async (name) => {
  const { access, stop, database } = await SET_UPS[name]();
  onTestFinished(() => Promise.all([stop(), database.end()]));
  const logged = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => logged.mockRestore());
  const api = await serve(settlementApi(access, database, authenticate));
  const send = (user, more) =>
    api.post(
      "/instructions",
      { account: "BANK1-MAIN", isin: "XS0000000001", quantity: 5, code: "TRAD", ...more },
      { user },
    );

  const cases = [
    ["bank1.clerk", {}, 201],
    ["bank2.clerk", {}, 403],
    ["bank1.clerk", { account: "BANK1-PLEDGE" }, 403],
    ["csda.custody", { account: "BANK1-PLEDGE" }, 201],
    ["bank1.clerk", { account: "NO-SUCH" }, 403],
    ["bank2.clerk", { account: "BANK2-MAIN", matchedWith: "BANK1-CLIENTS" }, 201],
    ["bank2.clerk", { account: "BANK2-MAIN", matchedWith: "BANK1-MAIN" }, 403],
    ["bank2.clerk", { account: "BANK2-MAIN", code: "REPU" }, 403],
    ["bank1.clerk", { hold: true }, 201],
    ["bank1.trader", { hold: true }, 403],
    ["csda.custody", { instructingParty: "BANK1" }, 201],
    ["bank1.clerk", { instructingParty: "BANK2" }, 403],
    ["bank1.clerk", { quantity: "5" }, 400],
    ["", {}, 401],
  ];
  for (const [user, more, status] of cases)
    expect((await send(user, more)).status, JSON.stringify([user, more])).toBe(status);

  const listed = async (user) => (await api.get("/instructions", { user })).body.instructions.map(({ id }) => id);
  expect(await listed("csda.custody")).toEqual([5, 4, 3, 2, 1]);
  expect(await listed("bank1.clerk")).toEqual([5, 4, 1]);
  expect(await listed("bank2.clerk")).toEqual([3]);
  const clerk = { user: "bank1.clerk" };
  expect((await api.get("/instructions?page=2", clerk)).body).toEqual({ instructions: [] });
  expect((await api.get("/accounts", clerk)).body).toEqual({ accounts: ["BANK1-CLIENTS", "BANK1-MAIN"] });
  const [own, foreign, missing] = await Promise.all([1, 3, 99].map((id) => api.get(`/instructions/${id}`, clerk)));
  expect([own.body.id, foreign.status, missing.status, missing.body]).toEqual([1, 403, 403, foreign.body]);

  const { body: repo } = await send("bank1.clerk", { code: "REPU" });
  expect(repo.status).toBe("awaiting_approval");
  const approve = (user) => api.post(`/instructions/${repo.id}/approval`, {}, { user });
  for (const user of ["bank1.clerk", "bank2.clerk", "csda.custody"])
    expect((await approve(user)).status, user).toBe(403);
  expect((await approve("bank1.trader")).body.status).toBe("accepted");

  await stop();
  expect((await api.get("/instructions", clerk)).status).toBe(503);
  expect(logged).toHaveBeenCalledOnce();
});
