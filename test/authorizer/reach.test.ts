import { expect, onTestFinished, test } from "vitest";
import { LiveAuthorizer } from "../../src/authorizer/live-authorizer.js";
import { builtinPolicy } from "../../src/engine/policy.js";
import { change, FolderSite, failure, OPERATOR, REDUCTION } from "../data-sync/stores/backends.js";
import { eventually } from "../support/redis.js";

test("a token is refused if a rewind loses it while the engine is being built", async () => {
  const site = new FolderSite();
  const writer = await site.seeded();
  await writer.commit(() => ({ kind: "policy", author: OPERATOR, bundle: Buffer.from("b") }));
  const restore = await site.backUp();
  const lost = (await change(writer, REDUCTION)).revision;
  await writer.close();

  const source = await site.source();
  const rewound = () => eventually(() => expect(source.state.revision).not.toBe(lost));
  const authorizer = new LiveAuthorizer(source, { gate: () => rewound().then(() => builtinPolicy()) });
  onTestFinished(() => authorizer.close());
  const outcome = authorizer.reach(lost, 60_000).catch((error) => error);
  await restore();
  // A source follows only a store that has gone on differently.
  await change(await site.source({ writable: true }), REDUCTION);
  await source.refresh();
  expect(await outcome).toMatchObject(failure("revision_unavailable", /was lost/));
});
