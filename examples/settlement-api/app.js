// A small settlement API. It holds no access rules: every route asks partyscope.
import { randomUUID } from "node:crypto";
import express from "express";
import { authorize } from "partyscope/express";

const POSITIONS = "DDQ_SecuritiesAccountPositionQuery";
const ACCOUNT = "securities_account";

/**
 * @param {import("partyscope").Authorizer | import("partyscope/client").Client} authorizer
 * @param {(req: express.Request) => Promise<string | undefined>} authenticate gives the id of the signed-in user
 */
export function settlementApi(authorizer, authenticate) {
  /** @type {Map<string, object[]>} */
  const instructionsByAccount = new Map();
  const app = express().use(express.json());

  /** @param {string} privilege */
  const onAccount = (privilege) =>
    authorize(authorizer, {
      privilege,
      user: authenticate,
      resource: (req) => ({ type: ACCOUNT, id: req.params.id }),
      context: (req) => ({ amount: req.body?.amount }),
      onError: (error) => console.error(error),
    });

  // The list is the user's scope itself, so it cannot disagree with the checks below.
  app.get("/accounts", async (req, res) => {
    const user = await authenticate(req);
    if (!user) return res.sendStatus(401);
    try {
      const { results, page } = await authorizer.searchResources({
        subject: { type: "user", id: user },
        action: { name: POSITIONS },
        resource: { type: ACCOUNT },
        page: { limit: 100, token: typeof req.query.page === "string" ? req.query.page : undefined },
      });
      return res.json({ accounts: results.map(({ id }) => id), nextPage: page.next_token || null });
    } catch (error) {
      return res.sendStatus(/** @type {import("partyscope").PartyscopeError} */ (error).status === 400 ? 400 : 503);
    }
  });

  app.get("/accounts/:id/instructions", onAccount(POSITIONS), (req, res) => {
    res.json({ instructions: instructionsByAccount.get(String(req.params.id)) ?? [] });
  });

  app.post("/accounts/:id/instructions", onAccount("SIG_SNDSI"), (req, res) => {
    const instruction = { id: randomUUID(), isin: req.body?.isin, amount: req.body?.amount };
    const account = String(req.params.id);
    instructionsByAccount.set(account, [...(instructionsByAccount.get(account) ?? []), instruction]);
    res.status(201).json(instruction);
  });

  return app;
}
