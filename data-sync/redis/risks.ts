import type { Durability } from "./durability.js";
import { type Link, Refusal } from "./link.js";
import type { RedisSettings } from "./settings.js";

export const WAIT_REFUSED =
  "Redis refuses WAIT, so no change can be confirmed on a replica. Allow this user WAIT, or set replicas=0 to do without";

export interface Inspection {
  /** The ways in which this server's configuration can lose data, in words. */
  risks: string[];
  durability: Durability["level"];
}

/** What only a writer needs to know is asked only for one. */
export async function inspect(link: Link, settings: RedisSettings, isWriter: boolean): Promise<Inspection> {
  const ask = <Reply>(command: string, ...values: string[]): Promise<Reply | undefined> =>
    link
      .call((client) => client.call(command, values) as Promise<Reply>)
      .catch((error: unknown) => {
        // ACLs and hosted services often forbid CONFIG, and some forbid INFO.
        if (error instanceof Refusal && !/^(LOADING|BUSY) /.test(error.message)) return undefined;
        throw error;
      });
  const config = async (name: string): Promise<string | undefined> => (await ask<string[]>("CONFIG", "GET", name))?.[1];

  const info = await ask<string>("INFO");
  const field = (name: string): string | undefined => new RegExp(`^${name}:(\\S*)`, "m").exec(info ?? "")?.[1];
  const appendOnly = field("aof_enabled") ?? (await config("appendonly"));
  const eviction = field("maxmemory_policy") ?? (await config("maxmemory-policy"));

  const risks: string[] = [];
  if (appendOnly === "0" || appendOnly === "no") {
    const loss =
      (await config("save")) === ""
        ? "Redis has no persistence: a restart loses the model and its history"
        : "Redis has no append-only persistence: a crash loses every change since its last save";
    risks.push(`${loss}. Set appendonly yes`);
  }
  // The volatile policies evict only keys that expire, and a blob stops expiring once an entry names it.
  if (eviction?.startsWith("allkeys")) {
    risks.push(`Redis may evict the model: its maxmemory-policy is ${eviction}. Set it to noeviction`);
  }
  if (appendOnly === undefined || eviction === undefined) {
    risks.push("Redis does not show whether it has persistence or may evict. Allow this user INFO");
  }
  if (info === undefined && settings.replicas === "auto") {
    risks.push("Redis does not show its replicas, so a change may not wait for one. Allow INFO, or set replicas");
  }
  if (!isWriter) return { risks, durability: "none" };
  if (settings.replicas !== 0 && (await ask("WAIT", "0", "1")) === undefined) risks.push(WAIT_REFUSED);
  if (appendOnly === "0" || appendOnly === "no") return { risks, durability: "none" };
  if (!settings.waitsForDisk) return { risks, durability: "write" };
  // Without a flush of its own, Redis would never answer WAITAOF.
  const canTell = (await ask("WAITAOF", "0", "0", "1")) !== undefined && (await config("appendfsync")) !== "no";
  if (!canTell) {
    risks.push(
      "Redis does not say when a change is on its disk, so a crash can lose one that was acknowledged. " +
        "That needs WAITAOF: Redis 7.2 or later, allowed to this user, with appendfsync always or everysec",
    );
  }
  return { risks, durability: canTell ? "flush" : "write" };
}
