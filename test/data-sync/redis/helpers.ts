import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect, onTestFinished } from "vitest";
import { openRedisStore } from "../../../data-sync/redis/redis-store.js";
import { packageFile } from "../../../src/package-files.js";

export const entry = (sequence: number, branch = "a") => ({
  sequence,
  hash: `${branch}${sequence}`,
  body: `{"n":${sequence},"text":"żółw ${branch}"}`,
});

/** A store in a namespace of its own, with what it logs. It is closed when the test ends. */
export function open(url: string, { namespace = randomUUID() as string, env = {} } = {}) {
  const logged: string[] = [];
  const log = (fields, message) => logged.push(`${message} ${JSON.stringify(fields)}`);
  const store = openRedisStore(url, { namespace, env, logger: { info: log, warn: log, error: log } });
  onTestFinished(() => store.close());
  return { store, logged, namespace, key: (name: string) => `partyscope:{${namespace}}:${name}` };
}

/** Appends the entries `from` to `to`. */
export async function fill(store, to: number, from = 1) {
  for (let sequence = from; sequence <= to; sequence++) {
    const written = await store.append(sequence > 1 ? entry(sequence - 1) : undefined, entry(sequence));
    if (!written) throw new Error(`The head moved before entry ${sequence}`);
  }
}

export const failure = (code: string, message: RegExp | string = "") => ({
  code,
  message: expect.stringMatching(message),
});

/** The ACL that the manual gives for a user, so that the manual is what is tested. */
export function documentedUser(name: string) {
  const manual = readFileSync(packageFile("docs/operations.md"), "utf8");
  return new RegExp(`^user ${name} .*`, "m").exec(manual)?.[0].replace("PASSWORD", "hunter2") ?? "missing";
}
