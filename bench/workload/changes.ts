import type { Change } from "../../test/reference/index.js";
import { isObjectPrivilege } from "./model.js";
import type { BenchRequest } from "./requests.js";
import type { Workload } from "./workload.js";

/** A change set, a request on which it shows, and that request's decision afterwards. */
export interface Flip {
  changes: Change[];
  request: BenchRequest;
  decision: boolean;
}

/** Without end: takes an account out of a party's scope, gives it back, and goes on to another. */
export function* flipsOf({ document, requests, expected }: Workload): Generator<Flip, never> {
  const partyOf = new Map(document.users.map((user) => [user.id, user.party]));
  const allowed = requests.filter((request, n) => expected[n]?.decision && isObjectPrivilege(request.action.name));
  for (;;) {
    for (const request of allowed) {
      const grantee = { type: "party", id: partyOf.get(request.subject.id) };
      const record = { grantee, privilege: request.action.name, on: request.resource, deny: true };
      yield { changes: [{ op: "put", kind: "grant", record }], request, decision: false };
      yield { changes: [{ op: "delete", kind: "grant", record }], request, decision: true };
    }
  }
}
