import { PARENTS, type World } from "./world.js";

export const idsIn = (value: unknown) => JSON.stringify(value).match(/(user|item|group|role)-\w+-\d\./g) ?? [];
export const isWithin = (id: string | undefined, top: string) =>
  id !== undefined && (id === top || isWithin(PARENTS[id], top));

/** The ids that an administrator of `own` may see, worked out from the document alone. */
export function seenBy(own: string, world: World) {
  const isOurs = ({ type, id }) =>
    isWithin(type === "party" ? id : world.users.find((user) => user.id === id)?.party, own);
  const isToOwn = ({ grantee }) => grantee.type === "party" && grantee.id === own;
  const roles = world.roleGrants.filter(isToOwn).map(({ role }) => role);
  return new Set([
    ...world.users.filter(({ party }) => isWithin(party, own)).map(({ id }) => id),
    ...[...world.objects, ...world.groups, ...world.roles]
      .filter(({ owner }) => isWithin(owner, own))
      .map(({ id }) => id),
    ...world.roleGrants
      .filter(({ grantee, grantedBy }) => isOurs(grantee) || isWithin(grantedBy, own))
      .map(({ role }) => role),
    ...world.grants
      .filter((grant) => isToOwn(grant) || roles.includes(grant.grantee.id))
      .flatMap((grant) => grant.on?.id ?? []),
  ]);
}
