import { hasCode, messageOf } from "../src/errors.js";
import type { Logger } from "../src/log.js";
import type { Model } from "../src/model/model.js";
import { commandActor } from "./actor.js";
import { wasEmptied } from "./format/emptied.js";
import type { Replica } from "./replica/replica.js";
import { sleep } from "./waiting.js";

const RETRY_MS = 500;
/** Long enough for any sidecar that follows a Redis which has just lost its data to find that out, and mark it. */
const WITNESS_MS = 1000;

/** Commits a first model, unless the store has ever held one: an old file must not undo what was changed since. */
export async function seed(replica: Replica, read: () => Promise<Model>, logger: Logger): Promise<void> {
  const { store } = replica;
  await replica.refresh();
  if (replica.state) return;
  const model = await read();
  const { entry, revision } = await replica.commit(
    async (state) => {
      if (state.hasModel || replica.state) return undefined;
      if (!(await wasEmptied(store))) return { kind: "model", origin: "seed", author: commandActor(), model };
      logger.error(
        { store: store.description },
        "The store was emptied, so it is not seeded again. Restore or sync it",
      );
      return undefined;
    },
    { withoutModel: true },
  );
  if (entry) logger.info({ store: store.description, revision }, "Seeded the store, which held no model");
}

/** The same for Redis, which may be away, or may have lost its data a moment ago. */
export async function seedRedis(replica: Replica, read: () => Promise<Model>, logger: Logger): Promise<void> {
  await replica.refresh();
  if (!replica.state) await sleep(WITNESS_MS, replica.closing);
  await seed(replica, read, logger);
}

/** Tries until the store answers, or the replica is closed. */
export async function keepSeedingRedis(replica: Replica, read: () => Promise<Model>, logger: Logger): Promise<void> {
  while (!replica.closing.aborted) {
    try {
      return await seedRedis(replica, read, logger);
    } catch (error) {
      if (!hasCode(error, "store_unavailable", "outcome_unknown", "closed")) {
        return logger.error({ store: replica.store.description, cause: messageOf(error) }, "Cannot seed the store");
      }
      await sleep(RETRY_MS, replica.closing);
    }
  }
}
