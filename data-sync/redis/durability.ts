import { messageOf, PartyscopeError } from "../../src/errors.js";
import type { Position } from "../store.js";
import type { Connections } from "./connections.js";
import type { Keys } from "./layout.js";
import { type Link, Refusal } from "./link.js";
import { runScript, TOUCH } from "./scripts.js";

/** With `appendfsync everysec`, Redis may put a flush off for two seconds. */
const FLUSH_MS = 3000;

/** Asks Redis whether an entry has reached its disk, as far as this Redis can tell. */
export class Durability {
  /** What the server can confirm: a flush to disk, only that it has not failed to write, or nothing. */
  level: "flush" | "write" | "none" = "none";
  readonly #connections: Connections;
  readonly #keys: Keys;
  readonly #where: string;

  constructor(connections: Connections, keys: Keys, where: string) {
    this.#connections = connections;
    this.#keys = keys;
    this.#where = where;
  }

  /** Fails with `outcome_unknown`. It has a link of its own while it waits, so that later commits do not. */
  async confirm(position: Position): Promise<void> {
    const { level } = this;
    if (level === "none") return;
    try {
      await this.#connections.use(level === "flush" ? "blocking" : "writes", (link) =>
        this.#ask(link, position, level),
      );
    } catch (error) {
      const message = `The change is in force, but ${this.#where} may not keep it: ${messageOf(error).replace(/\.$/, "")}.`;
      throw new PartyscopeError("outcome_unknown", message);
    }
  }

  /** Redis refuses every write after one that it could not persist, and WAITAOF waits for the link's own last write. */
  async #ask(link: Link, { sequence, hash }: Position, level: "flush" | "write"): Promise<void> {
    if ((await runScript(link, TOUCH, this.#keys, [sequence, hash])) !== 1) throw new Error("it has lost it already");
    if (level === "write") return;
    const [flushed] = await link
      .call((client) => client.call("WAITAOF", 1, 0, FLUSH_MS) as Promise<[number, number]>, FLUSH_MS)
      .catch((error: unknown) => {
        // Its AOF has been turned off, or the command forbidden, since it was inspected.
        if (error instanceof Refusal && /^(ERR|NOPERM) /.test(error.message)) return [1];
        throw error;
      });
    if (flushed !== 1) throw new Error(`it did not reach its disk within ${FLUSH_MS} ms`);
  }
}
