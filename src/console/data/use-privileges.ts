import type { List } from "../../admin/change-schemas.js";
import type { PrivilegeItem } from "../../admin/reading/browse-schemas.js";
import { useSession } from "./session.js";
import { type Load, useLoad } from "./use-load.js";
import { everyPage } from "./use-pages.js";

/** Every privilege, marked where `party` holds it. */
export function usePrivileges(party?: string): Load<PrivilegeItem[]> {
  const { api, epoch } = useSession();
  return useLoad(party, epoch, async (signal) => {
    const privileges: PrivilegeItem[] = [];
    for await (const { body } of everyPage<List<PrivilegeItem>>(api, "privileges", { party }, signal)) {
      privileges.push(...body.items);
    }
    return privileges;
  });
}

export function heldFirst(privileges: PrivilegeItem[]): PrivilegeItem[] {
  return privileges.toSorted((a, b) => Number(b.held === true) - Number(a.held === true));
}

/** The one that is asked for, or else the likeliest to be of interest. */
export function choosePrivilege(privileges: PrivilegeItem[], id: string | undefined): PrivilegeItem | undefined {
  const weight = ({ held, objectTypes, defaultScope }: PrivilegeItem): number =>
    objectTypes ? (held ? 100 : 0) + (defaultScope === "all" ? 0 : objectTypes.length) : -1;
  return privileges.find((privilege) => privilege.id === id) ?? privileges.toSorted((a, b) => weight(b) - weight(a))[0];
}
