import type { Ref } from "../../test/reference/index.js";
import { ACCOUNT, type Exception, type GeneratedModel } from "./model.js";
import { Random } from "./random.js";

const REQUEST_COUNT = 20_000;

export interface BenchRequest {
  subject: { type: "user"; id: string };
  action: { name: string };
  resource: Ref;
}

export function requestOf(user: string, privilege: string, account: string): BenchRequest {
  return { subject: { type: "user", id: user }, action: { name: privilege }, resource: { type: ACCOUNT, id: account } };
}

/** Distinct requests from all over the model, in no order. About 60% are allowed. */
export function generateRequests(model: GeneratedModel, count = REQUEST_COUNT, seed = 2): BenchRequest[] {
  const random = new Random(seed);
  const requests = new Map<string, BenchRequest>();
  while (requests.size < count) {
    const request = nextRequest(model, random);
    requests.set(JSON.stringify(request), request);
  }
  // Parsed, as a caller's would be: strings shared with the model would be compared by address.
  return [...requests.keys()].map((text) => JSON.parse(text));
}

function nextRequest(model: GeneratedModel, random: Random): BenchRequest {
  const party = random.pick(model.participants);
  const user = random.pick(party.users);
  const onException = ({ user, privilege, accounts }: Exception): BenchRequest =>
    requestOf(user, privilege, random.pick(accounts));

  const roll = random.fraction();
  if (roll < 0.05) return onException(random.pick(model.extensions));
  if (roll < 0.12) return onException(random.pick(model.reductions));
  if (roll < 0.34) return requestOf(user.id, random.pick(model.document.privileges).id, random.pick(party.accounts));
  const owner = roll < 0.47 ? random.pick(model.participants) : party;
  return requestOf(user.id, random.pick(user.privileges), random.pick(owner.accounts));
}
