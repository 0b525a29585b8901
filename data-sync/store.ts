/** A place in a history. The hash chains every entry up to it, so it names the history as well. */
export interface Position {
  /** Entries count from 1. */
  sequence: number;
  hash: string;
}

/** One entry of the history. The store keeps `body` exactly, and does not read it. */
export interface StoredEntry extends Position {
  body: string;
}

/** Says where the newest snapshot's chunks are. The store keeps `manifest` exactly, and does not read it. */
export interface StoredSnapshot extends Position {
  manifest: string;
}

/**
 * One ordered history, with blobs beside it. The embedded store and Redis implement it; all that gives entries a
 * meaning is built on top. Every call ends promptly, or fails with `store_unavailable`, `store_damaged` or
 * `unsupported_format`.
 */
export interface Store {
  /** Where it is, without credentials. */
  readonly description: string;

  /** The last entry's position, as confirmed by the store just now. Undefined if it holds no history. */
  head(): Promise<Position | undefined>;

  /**
   * Appends `entry` if the head is still `expected`, atomically, and resolves true once that is durable. Resolves
   * false, with nothing written, if the head has moved. Fails with `outcome_unknown` if it may have been written;
   * after any other failure it has not been and never will be. Appending the very same entry again resolves true.
   * `blobs` names those that the entry needs: a store that has lost one, as Redis can, fails with `store_unavailable`.
   */
  append(expected: Position | undefined, entry: StoredEntry, blobs?: string[]): Promise<boolean>;

  /**
   * The same for entries that follow one another. They take effect in one step: until then nobody sees any of them,
   * and after a failure or a crash none is there.
   */
  appendAll(
    expected: Position | undefined,
    entries: Iterable<StoredEntry> | AsyncIterable<StoredEntry>,
    blobs: string[],
  ): Promise<boolean>;

  /**
   * Resolves once the store cannot tell of anything that would lose an appended entry, or fails with `outcome_unknown`.
   * It may take a second or more, and holds up no other call meanwhile.
   */
  persisted(position: Position): Promise<void>;

  /**
   * Finds out, by a harmless write, whether an entry could be appended just now. It fails as `append` would, and
   * resolves false where this process is not meant to write at all.
   */
  probe(): Promise<boolean>;

  /** Up to `limit` entries after `sequence`, in order. */
  read(sequence: number, limit: number): Promise<StoredEntry[]>;

  /**
   * The entries after `sequence`, as soon as there are any; none after `timeoutMs`, or once the store is closed.
   * None does not prove that the store is alive or still holds that history: `head` does.
   */
  waitForEntries(sequence: number, timeoutMs: number): Promise<StoredEntry[]>;

  /**
   * Durable before any later `append` or `putSnapshot` is. Names match `[a-z0-9-]+`; a blob is at most 1 MiB. A name is
   * never used for other bytes. The store may drop a blob that no entry or snapshot has named yet, unless it is `lasting`.
   */
  putBlob(name: string, bytes: Uint8Array, options?: { lasting?: boolean }): Promise<void>;
  getBlob(name: string): Promise<Uint8Array | undefined>;
  deleteBlobs(names: string[]): Promise<void>;

  snapshot(): Promise<StoredSnapshot | undefined>;

  /**
   * Replaces the snapshot record, if its manifest is still `expectedManifest`, the history holds `snapshot`'s position,
   * and none of `blobs` has been lost.
   */
  putSnapshot(expectedManifest: string | undefined, snapshot: StoredSnapshot, blobs?: string[]): Promise<boolean>;

  close(): Promise<void>;
}
