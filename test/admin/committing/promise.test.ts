import fc from "fast-check";
import { expect, it } from "vitest";
import { planChanges } from "../../../src/admin/committing/plan.js";
import { hasCode } from "../../../src/errors.js";
import { loadModel } from "../../../src/model/builder.js";
import { parseChanges } from "../../../src/model/changes/parse-changes.js";
import { NOW } from "../../reference/generators.js";
import { referenceFor } from "../../reference/index.js";
import { Dice, seeds } from "../../reference/random/dice.js";
import { toDocument } from "../../support/documents.js";
import { adminOf, LATER, PRIVILEGES, randomChangeSet, randomWorld, type World } from "../world.js";

const CONSPIRATORS = ["P", "Q", "R"];
const RUNS = 80;

/** Judged by the reference model, which shares no code with the product. */
function reasonsIn(world: World) {
  const reference = referenceFor(world);
  return (type: string, id: string, { privilege, item, time }) => {
    const asked = { action: { name: privilege }, resource: { type: "account", id: item } };
    return reference.decide({ subject: { type, id }, ...asked, context: { deferApproval: true } }, time).context.reason;
  };
}

/** Each use of an object of P's that a party above has shut P out of, with the parties that do not have it. */
function closedUses(world: World) {
  const reasonFor = reasonsIn(world);
  return PRIVILEGES.flatMap((privilege) =>
    ["item-P-1.", "item-P-2."].flatMap((item) => [NOW, LATER].map((time) => ({ privilege, item, time }))),
  )
    .filter((use) => reasonFor("party", "P", use) !== "allowed")
    .map((use) => ({ ...use, to: CONSPIRATORS.filter((party) => reasonFor("party", party, use) !== "allowed") }));
}

it("lets no administrator of P, alone or with peers, reopen an object on which P was reduced", async () => {
  const counts = { tried: 0, accepted: 0, closed: 0 };
  const property = fc.asyncProperty(fc.noShrink(fc.integer()), seeds(1, 80), async (worldSeed, stepSeeds) => {
    let world = randomWorld(new Dice(worldSeed));
    let model = await loadModel(world);
    const closed = closedUses(world);
    counts.closed += closed.length;
    for (const dice of stepSeeds.map((seed) => new Dice(seed))) {
      const party = dice.pick(["P", ...CONSPIRATORS]);
      const changes = parseChanges(randomChangeSet(dice, world, party));
      counts.tried++;
      try {
        ({ model } = await planChanges(
          model,
          changes,
          { id: adminOf(party), party, fourEyes: false, referenceData: { fourEyes: false } },
          NOW,
        ));
      } catch (error) {
        if (hasCode(error, "not_permitted", "invalid_model")) continue;
        throw error;
      }
      counts.accepted++;
      world = toDocument(model) as World;
      const reasonFor = reasonsIn(world);
      for (const use of closed) {
        // A party that reached it could hand it to a user at the next step.
        const users = world.users.filter((user) => use.to.includes(user.party));
        const reached = [
          ...use.to.filter((id) => reasonFor("party", id, use) === "allowed"),
          ...users.filter(({ id }) => reasonFor("user", id, use) === "allowed"),
        ];
        if (reached.length > 0) throw new Error(`Reopened: ${JSON.stringify({ reached, use, party, changes })}`);
      }
    }
  });
  await fc.assert(property, { seed: 554, numRuns: RUNS });
  expect(counts.accepted / counts.tried).toBeGreaterThan(0.2);
  expect(counts.closed / RUNS).toBeGreaterThan(3);
});
