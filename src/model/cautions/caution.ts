// The console uses this file in the browser, so it imports only types.
import type { Kind, Records } from "../records.js";

/** Each caution in words, and whether it lifts a control. Those that do come first. */
export const CAUTIONS = {
  denial_removed: { lifts: true, text: "a denial stops binding a user or a party" },
  denial_shortened: { lifts: true, text: "a denial starts later or ends earlier" },
  lock_lifted: { lifts: true, text: "a lock is lifted or put off" },
  four_eyes_dropped: { lifts: true, text: "an access no longer needs four eyes" },
  moved_out_of_denial: { lifts: false, text: "it leaves a party whose holdings a denial names" },
  admin_added: { lifts: false, text: "a holder gains the right to pass a privilege on" },
  validity_extended: { lifts: false, text: "it ends later, or no longer ends" },
  starts_later: { lifts: false, text: "it starts in the future, so the impact does not show it" },
} as const;

export type CautionCode = keyof typeof CAUTIONS;

/** A change that deserves a second look, though the impact may not show it. A record is `null` where there is none. */
export type Caution = {
  [K in Kind]: { code: CautionCode; kind: K; before: Records[K] | null; after: Records[K] | null };
}[Kind];

/** Those that lift a control come first. */
export interface Cautions {
  cautions: Caution[];
  /** False if the list was cut at the limit. */
  cautionsComplete: boolean;
}
