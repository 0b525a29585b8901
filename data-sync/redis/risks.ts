import { type Link, Refusal } from "./link.js";
import type { RedisSettings } from "./settings.js";

/** The ways in which this server's configuration can lose data, in words. */
export async function findRisks(link: Link, settings: RedisSettings): Promise<string[]> {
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
  // The volatile policies evict only keys that expire, and none of ours does.
  if (eviction?.startsWith("allkeys")) {
    risks.push(`Redis may evict the model: its maxmemory-policy is ${eviction}. Set it to noeviction`);
  }
  if (appendOnly === undefined || eviction === undefined) {
    risks.push("Redis does not show whether it has persistence or may evict. Allow this user INFO");
  }
  if (info === undefined && settings.replicas === "auto") {
    risks.push("Redis does not show its replicas, so a change may not wait for one. Allow INFO, or set replicas");
  }
  return risks;
}
