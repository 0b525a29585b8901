// A model shaped like T2S: an operator, its depositories (CSDs), their participants, and the participants' accounts.
import type { Document, Grant, Ref } from "../../test/reference/index.js";
import { Random } from "./random.js";

export const ACCOUNT = "securities_account";
const OPERATOR = "OPERATOR";
const CSDS = 24;
const ACCOUNTS_PER_PARTY = 200;
const USERS_PER_PARTY = 10;
const FAMILIES = 10;
const PRIVILEGES_PER_FAMILY = 10;
const SYSTEM_PRIVILEGES_PER_FAMILY = 1;
const CSD_ROLES_PER_PARTY = 6;
const ROLES_PER_USER = 3;
const GROUPS_PER_PARTY = 2;
const GROUP_SIZE = 10;
const FAR_FUTURE = "2100-01-01";

export type GeneratedDocument = Required<Omit<Document, "$schema">>;

/** A role, a user or a party, with the privileges that it has been given. */
interface Holder {
  id: string;
  privileges: string[];
}

interface Participant extends Holder {
  csd: string;
  accounts: string[];
  groups: { id: string; members: string[] }[];
  users: Holder[];
}

/** A reduction or an extension, and a user and accounts on which it shows. */
export interface Exception {
  user: string;
  privilege: string;
  accounts: string[];
}

export interface GeneratedModel {
  document: GeneratedDocument;
  participants: Participant[];
  /** One for each CSD. They reach the CSD's whole books. */
  csdUsers: (Holder & { party: string })[];
  reductions: Exception[];
  extensions: Exception[];
}

const numbered = (prefix: string, n: number, digits: number): string => prefix + String(n).padStart(digits, "0");
const times = <T>(count: number, make: (n: number) => T): T[] => Array.from({ length: count }, (_, n) => make(n));
const privilegesOf = (roles: Holder[]): string[] => [...new Set(roles.flatMap((role) => role.privileges))];
export const isObjectPrivilege = (id: string): boolean => id.startsWith("OBJ");

/** `accounts` is a multiple of 200, and at least 400. */
export function generateModel(accounts: number, seed = 1): GeneratedModel {
  if (!(accounts >= 2 * ACCOUNTS_PER_PARTY) || accounts % ACCOUNTS_PER_PARTY !== 0) {
    throw new Error(`The number of accounts must be a multiple of ${ACCOUNTS_PER_PARTY}, and at least 400`);
  }
  return new Generator(new Random(seed)).generate(accounts / ACCOUNTS_PER_PARTY);
}

class Generator {
  readonly #random: Random;
  readonly #document: GeneratedDocument = {
    version: 1,
    privileges: [],
    parties: [{ id: OPERATOR, type: "operator" }],
    users: [],
    objects: [],
    groups: [],
    roles: [],
    roleGrants: [],
    grants: [],
  };

  constructor(random: Random) {
    this.#random = random;
  }

  generate(participantCount: number): GeneratedModel {
    const families = times(FAMILIES, (family) => times(PRIVILEGES_PER_FAMILY, (n) => this.#privilege(family, n)));
    const csds = times(CSDS, (n) => this.#csd(numbered("CSD", n, 2), families));
    const participants = times(participantCount, (n) => {
      const { id, roles } = csds[n % CSDS] as (typeof csds)[number];
      return this.#participant(n, id, roles, families.flat());
    });
    return {
      document: this.#document,
      participants,
      csdUsers: csds.map(({ id, user }) => ({ ...user, party: id })),
      reductions: participants.flatMap((party) => this.#reductions(party)),
      extensions: participants.flatMap((party, n) =>
        this.#extensions(party, participants[(n + 1) % participantCount] as Participant),
      ),
    };
  }

  #privilege(family: number, n: number): string {
    const isSystem = n < SYSTEM_PRIVILEGES_PER_FAMILY;
    const id = `${isSystem ? "SYS" : "OBJ"}_Function${family}${n}`;
    this.#document.privileges.push(isSystem ? { id } : { id, objectTypes: [ACCOUNT] });
    return id;
  }

  #csd(id: string, families: string[][]): { id: string; roles: Holder[]; user: Holder } {
    this.#document.parties.push({ id, parent: OPERATOR, type: "csd" });
    const roles = families.map((privileges, n) => this.#role(`${id}-role${n}`, id, privileges));
    for (const role of roles) this.#document.roleGrants.push({ role: role.id, grantee: { type: "party", id } });
    return { id, roles, user: this.#user(`${id}.user`, id, roles) };
  }

  #participant(n: number, csd: string, csdRoles: Holder[], allPrivileges: string[]): Participant {
    const { parties, objects, groups, roleGrants } = this.#document;
    const id = numbered("BANK", n, 5);
    parties.push({ id, parent: csd, type: "participant" });
    const accounts = times(ACCOUNTS_PER_PARTY, (k) => numbered("SAC", n * ACCOUNTS_PER_PARTY + k, 9));
    for (const account of accounts) objects.push({ type: ACCOUNT, id: account, owner: id });
    const ownGroups = times(GROUPS_PER_PARTY, (k) => ({
      id: `${id}-group${k}`,
      members: this.#random.sample(accounts, GROUP_SIZE),
    }));
    for (const group of ownGroups) groups.push({ ...group, owner: csd, objectType: ACCOUNT });

    const given = this.#random.sample(csdRoles, CSD_ROLES_PER_PARTY);
    for (const role of given) roleGrants.push({ role: role.id, grantee: { type: "party", id }, grantedBy: csd });
    // Its own role also names privileges that the party lacks, which the subset rule keeps from its users.
    const own = this.#role(`${id}-role`, id, this.#random.sample(allPrivileges, PRIVILEGES_PER_FAMILY));
    const users = times(USERS_PER_PARTY, (k) => this.#user(`${id}.user${k}`, id, [...given, own]));
    return { id, csd, privileges: privilegesOf(given), accounts, groups: ownGroups, users };
  }

  #role(id: string, owner: string, privileges: string[]): Holder {
    this.#document.roles.push({ id, owner });
    for (const privilege of privileges) this.#document.grants.push({ grantee: { type: "role", id }, privilege });
    return { id, privileges };
  }

  #user(id: string, party: string, choices: Holder[]): Holder {
    this.#document.users.push({ id, party });
    const roles = this.#random.sample(choices, ROLES_PER_USER);
    for (const role of roles) {
      const period = this.#random.fraction() < 0.1 ? { expiresAt: FAR_FUTURE } : {};
      this.#document.roleGrants.push({ role: role.id, grantee: { type: "user", id }, ...period });
    }
    return { id, privileges: privilegesOf(roles) };
  }

  /** The CSD reduces the party twice, and the party reduces two users: once on an account, and once on a group. */
  #reductions(party: Participant): Exception[] {
    return this.#random.sample(party.users, 4).map((user, n) => {
      const privilege = this.#usablePrivilege(party, user);
      const { on, accounts } = this.#target(party, n % 2 === 0);
      const side: Pick<Grant, "grantee" | "grantedBy"> =
        n < 2
          ? { grantee: { type: "party", id: party.id }, grantedBy: party.csd }
          : { grantee: { type: "user", id: user.id } };
      this.#document.grants.push({ ...side, privilege, on, deny: true });
      return { user: user.id, privilege, accounts };
    });
  }

  /** Three powers of attorney, two of them passed on to a user. Each has lapsed if its grantor lacks the privilege. */
  #extensions(party: Participant, grantor: Participant): Exception[] {
    return this.#random.sample(party.users, 3).map((user, n) => {
      const privilege = this.#usablePrivilege(party, user);
      const { on, accounts } = this.#target(grantor, n === 0);
      this.#document.grants.push({ grantee: { type: "party", id: party.id }, privilege, on, grantedBy: grantor.id });
      if (n < 2) this.#document.grants.push({ grantee: { type: "user", id: user.id }, privilege, on });
      return { user: user.id, privilege, accounts };
    });
  }

  #usablePrivilege(party: Participant, user: Holder): string {
    return this.#random.pick(user.privileges.filter((id) => isObjectPrivilege(id) && party.privileges.includes(id)));
  }

  #target(owner: Participant, isGroup: boolean): { on: Ref; accounts: string[] } {
    if (isGroup) {
      const { id, members } = this.#random.pick(owner.groups);
      return { on: { type: "group", id }, accounts: members };
    }
    const id = this.#random.pick(owner.accounts);
    return { on: { type: ACCOUNT, id }, accounts: [id] };
  }
}
