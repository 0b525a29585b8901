import type { Store } from "../store.js";
import { FORMAT_VERSION } from "./versions.js";

const MARK = "emptied";

/** An emptied store looks like a new one, so whoever remembers its model leaves a mark for those who start later. */
export function markEmptied(store: Store, lostRevision: string): Promise<void> {
  return store.putBlob(MARK, Buffer.from(JSON.stringify({ version: FORMAT_VERSION, lostRevision })), { lasting: true });
}

export async function wasEmptied(store: Store): Promise<boolean> {
  return (await store.getBlob(MARK)) !== undefined;
}
