import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { developmentIdentity } from "../../scripts/dev-tokens.mjs";
import { packageFile } from "../../src/package-files.js";
import { tokenVerifier } from "../../src/sidecar/identity/jwt.js";
import { tempDir } from "../support/processes.js";
import { bearer, localSidecar, question } from "../support/sidecar.js";

export const OPERATOR = "the-operator-token";
export const [SIG, DDQ, ARM] = ["SIG_SNDSI", "DDQ_SecuritiesAccountPositionQuery", "ARM_AdministerParty"];
const EXAMPLE = parse(readFileSync(packageFile("examples", "t2s", "model.yaml"), "utf8"));
export const example = () => structuredClone(EXAMPLE);

const entity = (type: string) => (id: string) => ({ type, id });
export const [party, user, role, group, ownedBy] = ["party", "user", "role", "group", "owned_by"].map(entity);
export const account = entity("securities_account");

export const put = (kind: string, record: object) => ({ op: "put", kind, record });
export const remove = (kind: string, record: object) => ({ op: "delete", kind, record });
export const grant = (grantee: object, privilege: string, rest = {}) => put("grant", { grantee, privilege, ...rest });
export const revoke = (grantee: object, privilege: string, rest = {}) =>
  remove("grant", { grantee, privilege, ...rest });
export const giveRole = (id: string, grantee: object, rest = {}) => put("roleGrant", { role: id, grantee, ...rest });
export const cascade = (id: string) => ({ op: "cascade", party: id });

export const refusalOf = ({ status, body }) => [status, body.reason ?? body.code];

export const identity = await developmentIdentity(tempDir());

/** A sidecar that takes the operator token and development JWTs. `as(who)` calls its routes under /admin/v1. */
export async function adminSidecar(from: object = { data: example(), store: tempDir() }, settings = {}) {
  const verifyToken = await tokenVerifier([identity.settings]);
  // As with `serve`, a model without a store is read-only.
  const source = "subscribe" in from ? from : { writable: "store" in from, ...from };
  const sidecar = await localSidecar(source, { adminToken: OPERATOR, verifyToken, ...settings });
  const as = (who: string) => {
    const token = who === OPERATOR ? who : identity.tokenFor(who);
    const get = async (path: string, headers = {}) =>
      sidecar.get(`/admin/v1/${path}`, { ...bearer(await token), ...headers });
    const post = async (path: string, body: unknown = {}, headers = {}) =>
      sidecar.post(`/admin/v1/${path}`, body, { ...bearer(await token), ...headers });
    const commit = (...changes: object[]) => post("changes", { changes });
    const preview = (...changes: object[]) => post("changes?dryRun=true", { changes });
    /** Commits, and fails the test unless that succeeds. */
    const make = async (...changes: object[]) => {
      const { status, body } = await commit(...changes);
      if (status >= 300) throw new Error(`Refused with ${status}: ${body.detail}`);
      return body;
    };
    return { get, post, commit, preview, make };
  };
  const reason = (who: string, id: string, privilege = SIG) =>
    sidecar.authorizer.check(question(who, privilege, id)).context.reason;
  return { ...sidecar, as, operator: as(OPERATOR), reason };
}
