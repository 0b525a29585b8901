import { dataScopeFilter } from "../../authorizer/filter/data-scope.js";
import { Workbench } from "../../engine/workbench.js";
import type { Privilege, User } from "../../model/records.js";
import { Pacer } from "../../pacer.js";
import type { Reading } from "../reading/reading.js";
import type { ReviewScope } from "./review-schemas.js";

/** The data scopes of one party's users, less the objects that the caller may not see. */
export class ReviewScopes {
  /** Roughly how many questions the policy has been asked. */
  work = 0;
  readonly #reading: Reading;
  readonly #bench: Workbench;
  readonly #signal: AbortSignal | undefined;
  /** Most users of a party have the same few grants. */
  readonly #byHoldings = new Map<string, ReviewScope[]>();

  constructor(reading: Reading, signal: AbortSignal | undefined) {
    this.#reading = reading;
    this.#bench = new Workbench(reading.policy, reading.model);
    this.#signal = signal;
  }

  /** One for each type that the privilege takes. */
  async of(user: User, { id: privilege, objectTypes = [] }: Privilege): Promise<ReviewScope[]> {
    const holdings = this.#holdingsOf(user, privilege);
    let scopes = this.#byHoldings.get(holdings);
    if (scopes) return scopes;
    scopes = [];
    for (const type of objectTypes) scopes.push(await this.#scopeOf(user.id, privilege, type));
    this.#byHoldings.set(holdings, scopes);
    return scopes;
  }

  /** All that the built-in rule reads of a user for one privilege, besides the party. */
  #holdingsOf({ id, lockedFrom }: User, privilege: string): string {
    const { grants, roleGrants } = this.#reading.model;
    const roles = [...roleGrants.range("user", id)].filter(({ role }) => grants.has("role", role, privilege));
    const records = [...grants.range("user", id, privilege), ...roles].map(({ grantee: _, ...terms }) => terms);
    return JSON.stringify([privilege, lockedFrom, records]);
  }

  async #scopeOf(user: string, privilege: string, type: string): Promise<ReviewScope> {
    const { nowMs, visibility } = this.#reading;
    const question = { subject: { type: "user", id: user }, privilege, type };
    const lists = await dataScopeFilter(this.#bench, question, nowMs, () => this.#signal?.throwIfAborted());
    this.work += lists.owners.length + lists.include.length + lists.exclude.length;
    const scope: ReviewScope = { type, owners: lists.owners, include: [], exclude: [] };
    const pacer = new Pacer();
    for (const list of ["include", "exclude"] as const) {
      for (const id of lists[list]) {
        if (type === "party" || visibility.seesObject({ type, id })) scope[list].push(id);
        else scope.withheld = true;
        if (pacer.due()) await pacer.pause();
      }
    }
    return scope;
  }
}
