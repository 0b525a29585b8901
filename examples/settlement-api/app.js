// A small settlement API. It holds no access rules: lists go through a filter, and everything else through a check.
import express from "express";
import { authorize } from "partyscope/express";
import { toPostgres } from "partyscope/sql";

const QUERY = "DDQ_InstructionQuery";
const ACCOUNT = "securities_account";
const PAGE_SIZE = 50;

/**
 * @typedef {{ id: string, party: string }} User
 * @typedef {{ account: string, matched_with: string | null, code: string, hold: boolean, instructing_party: string,
 *   sender_party: string }} Instruction
 */

/** @param {unknown} text */
const isName = (text) => typeof text === "string" && /^[\w.-]{1,35}$/.test(text);
/** @param {unknown} text */
const isSerial = (text) => /^[1-9]\d{0,8}$/.test(String(text));

/**
 * @param {any} body
 * @param {User} user
 */
function instructionIn(body, user) {
  const { account, matchedWith = null, isin, quantity, code, hold = false, instructingParty = user.party } = body ?? {};
  const hasNames = [account, matchedWith ?? account, isin, code, instructingParty].every(isName);
  if (!hasNames || !Number.isInteger(quantity) || !isSerial(quantity) || typeof hold !== "boolean") return undefined;
  const sender = { sender: user.id, sender_party: user.party };
  return {
    account,
    matched_with: matchedWith,
    isin,
    quantity,
    code,
    hold,
    instructing_party: instructingParty,
    ...sender,
  };
}

/**
 * @param {import("partyscope").Authorizer | import("partyscope/client").Client} authorizer
 * @param {import("./database.js").Database} database
 * @param {(req: express.Request) => Promise<User | undefined>} authenticate
 */
export function settlementApi(authorizer, database, authenticate) {
  /** @type {WeakMap<object, User>} */
  const users = new WeakMap();
  /** @param {object} req */
  const userOf = (req) => /** @type {User} */ (users.get(req));
  /** @param {object} req */
  const user = (req) => userOf(req).id;

  /** The account with its owner, or null if there is none. @param {string | undefined} id */
  async function account(id) {
    const [row] = (await database.query("SELECT organisation_id FROM accounts WHERE number = $1", [id ?? null])).rows;
    return row && id ? { type: ACCOUNT, id, properties: { owner: row.organisation_id } } : null;
  }

  /** Every privilege that one instruction needs. @param {Instruction} instruction */
  async function checksFor({ account: id, matched_with: other, code, hold, instructing_party: party, sender_party }) {
    const resource = await account(id);
    return [
      { privilege: "SIG_SNDSI", resource },
      // An instruction that is already matched stands for both sides.
      ...(other === null ? [] : [{ privilege: "SIG_SNDSI", resource: await account(other) }]),
      { privilege: `SIG_U${code}` },
      ...(hold ? [{ privilege: "SIG_PTYHI", resource }] : []),
      ...(party === sender_party ? [] : [{ privilege: "SIG_SIUIP", resource: { type: "party", id: party } }]),
    ];
  }

  /** @param {unknown} id */
  const stored = async (id) =>
    isSerial(id) ? (await database.query("SELECT * FROM instructions WHERE id = $1", [id])).rows[0] : undefined;

  /** @param {object} req */
  async function visibleAccounts(req) {
    const request = { subject: { type: "user", id: user(req) }, action: { name: QUERY }, resource: { type: ACCOUNT } };
    return toPostgres(await authorizer.filter(request), { id: "a.number", owner: "a.organisation_id" });
  }

  const onError = console.error;
  // An instruction that does not exist gets the same answer as another party's.
  const maySee = authorize(authorizer, {
    user,
    privilege: QUERY,
    resource: async (req) => account((await stored(req.params.id))?.account),
    onError,
  });
  const maySend = authorize(authorizer, {
    user,
    all: (req) => checksFor(req.body),
    // This service collects the second approval itself.
    context: () => ({ deferApproval: true }),
    onError,
  });

  const app = express();
  app.use(async (req, res, next) => {
    const signedIn = await authenticate(req);
    if (!signedIn) return res.sendStatus(401);
    users.set(req, signedIn);
    return next();
  }, express.json());

  app.get("/accounts", async (req, res) => {
    const { text, values } = await visibleAccounts(req);
    const { rows } = await database.query(`SELECT number FROM accounts a WHERE ${text} ORDER BY number`, values);
    res.json({ accounts: rows.map((row) => row.number) });
  });

  app.get("/instructions", async (req, res) => {
    const { page = 1 } = req.query;
    if (!isSerial(page)) return res.sendStatus(400);
    const { text, values } = await visibleAccounts(req);
    const { rows } = await database.query(
      `SELECT i.* FROM instructions i JOIN accounts a ON a.number = i.account WHERE ${text}
       ORDER BY i.id DESC LIMIT ${PAGE_SIZE} OFFSET $${values.length + 1}`,
      [...values, (Number(page) - 1) * PAGE_SIZE],
    );
    return res.json({ instructions: rows });
  });

  app.get("/instructions/:id", maySee, async (req, res) => {
    res.json(await stored(req.params.id));
  });

  /** @type {express.RequestHandler<Record<string, string>>} */
  const parse = (req, res, next) => {
    req.body = instructionIn(req.body, userOf(req));
    return req.body ? next() : res.sendStatus(400);
  };
  app.post("/instructions", parse, maySend, async (req, res) => {
    const row = { ...req.body, status: res.locals.decision.context.fourEyes ? "awaiting_approval" : "accepted" };
    const places = Object.keys(row).map((_, index) => `$${index + 1}`);
    const insert = `INSERT INTO instructions (${Object.keys(row)}) VALUES (${places}) RETURNING *`;
    res.status(201).json((await database.query(insert, Object.values(row))).rows[0]);
  });

  // The sender's checks are made again as they stand now, with the caller as the approver.
  const mayApprove = authorize(authorizer, {
    user: async (req) => (await stored(req.params.id)).sender,
    all: async (req) => checksFor(await stored(req.params.id)),
    context: (req) => ({ approver: user(req) }),
    onError,
  });
  app.post("/instructions/:id/approval", maySee, mayApprove, async (req, res) => {
    // Where four eyes are no longer needed, nobody has judged the approver.
    if (!res.locals.decision.context.fourEyes) return res.sendStatus(409);
    const update = "UPDATE instructions SET status = 'accepted' WHERE id = $1 RETURNING *";
    return res.json((await database.query(update, [req.params.id])).rows[0]);
  });

  /** @type {express.ErrorRequestHandler} */
  const onFault = (error, _req, res, _next) => {
    if (!error.expose) onError(error);
    res.sendStatus(error.name === "PartyscopeError" ? 503 : error.expose ? error.status : 500);
  };
  return app.use(onFault);
}
