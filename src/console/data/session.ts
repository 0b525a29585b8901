import { createContext, type VNode } from "preact";
import { useContext } from "preact/hooks";
import type { Me } from "../../admin/reading/browse-schemas.js";
import type { Api } from "./api.js";

/** What every view shares while somebody is signed in. */
export interface Session {
  api: Api;
  me: Me;
  /** Changes whenever what is on the screen may be out of date. */
  epoch: string;
  /** How many changes the user has sent. */
  commits: number;
  /** Opens a dialog in place of the present one, or closes it. */
  show(dialog: VNode | undefined): void;
  /** Closes the dialog, says what has happened, and reloads the views. */
  finish(message: string): void;
}

export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  return useContext(SessionContext) as Session;
}
