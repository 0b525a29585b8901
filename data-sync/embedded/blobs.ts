import { readFile, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { replaceFile, unlessMissing } from "./disk.js";
import { damaged, type Layout } from "./layout.js";

/** A folder's blobs, one file each. */
export class Blobs {
  readonly #layout: Layout;
  /** Made by this process, and not yet named by an entry or a snapshot. */
  readonly #unclaimed = new Set<string>();

  constructor(layout: Layout) {
    this.#layout = layout;
  }

  async put(name: string, bytes: Uint8Array): Promise<void> {
    if (!(await this.hasAll([name]))) this.#unclaimed.add(name);
    await replaceFile(this.#pathOf(name), bytes);
  }

  get(name: string): Promise<Uint8Array | undefined> {
    return unlessMissing(readFile(this.#pathOf(name)));
  }

  async hasAll(names: string[]): Promise<boolean> {
    return (await Promise.all(names.map((name) => unlessMissing(stat(this.#pathOf(name)))))).every(Boolean);
  }

  async delete(names: string[]): Promise<void> {
    for (const name of names) {
      await rm(this.#pathOf(name), { force: true });
      this.#unclaimed.delete(name);
    }
  }

  claim(names: string[]): void {
    for (const name of names) this.#unclaimed.delete(name);
  }

  /** A large change that did not fit must not leave the disk too full for a small one. */
  dropUnclaimed(): Promise<void> {
    return this.delete([...this.#unclaimed]);
  }

  /** Names come from stored entries, and must not lead out of the folder. */
  #pathOf(name: string): string {
    if (!/^[a-z0-9-]+$/.test(name)) throw damaged(this.#layout, `${JSON.stringify(name)} is not the name of a blob`);
    return join(this.#layout.blobs, name);
  }
}
