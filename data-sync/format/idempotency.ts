import { PartyscopeError } from "../../src/errors.js";
import { SortedIndex } from "../../src/model/sorted-index.js";
import type { Idempotency } from "./entries.js";

/** How many keys are remembered in all. The oldest is forgotten first. */
const REMEMBERED_KEYS = 20_000;

export interface KeyRecord extends Idempotency {
  sequence: number;
  revision: string;
  pending?: string;
  result?: unknown;
}

/** The outcomes of recent requests that carried a key. It never changes: `with` gives a new one. */
export class KeyRecords {
  readonly #byKey: SortedIndex<KeyRecord>;
  readonly #byAge: SortedIndex<KeyRecord>;

  constructor(
    byKey = new SortedIndex<KeyRecord>([(record) => record.caller, (record) => record.key]),
    byAge = new SortedIndex<KeyRecord>([(record) => String(record.sequence).padStart(16, "0")]),
  ) {
    this.#byKey = byKey;
    this.#byAge = byAge;
  }

  /** The outcome of an earlier request with this key, which must have been the same request. */
  outcomeOf({ caller, key, fingerprint }: Idempotency): KeyRecord | undefined {
    const record = this.#byKey.find(caller, key);
    if (record && record.fingerprint !== fingerprint) {
      throw new PartyscopeError("idempotency_key_reused", "This idempotency key was already used for another request");
    }
    return record;
  }

  with(record: KeyRecord): KeyRecords {
    const [byKey, byAge] = [this.#byKey.copy(), this.#byAge.copy()];
    const forgotten = byAge.size >= REMEMBERED_KEYS ? byAge.first() : undefined;
    for (const index of [byKey, byAge]) {
      if (forgotten) index.delete(forgotten);
      index.put(record);
    }
    return new KeyRecords(byKey, byAge);
  }

  all(): Iterable<KeyRecord> {
    return this.#byAge.range();
  }
}
