import { CFB } from "@e965/xlsx";
import { expect, it } from "vitest";
import { NOW } from "../../reference/generators.js";
import { Dice } from "../../reference/random/dice.js";
import { toDocument } from "../../support/documents.js";
import { tempDir } from "../../support/processes.js";
import { bearer } from "../../support/sidecar.js";
import { idsIn, seenBy } from "../sight.js";
import { adminSidecar, identity, OPERATOR } from "../support.js";
import { adminOf, PRIVILEGES, randomChangeSet, randomWorld, type World } from "../world.js";

const SEEDS = Array.from({ length: 3 }, (_, run) => 554 + run * 7919);
const STEPS = 36;
const WATCHED = ["P", "Q", "A", "R"];

/** The answer for a review's workbook, with every part of the file as text: an id can leak outside the cells too. */
async function workbookAt(url: string, caller: string) {
  const response = await fetch(url, { headers: bearer(await identity.tokenFor(caller)) });
  if (!response.ok) return { status: response.status, body: await response.json() };
  const { FileIndex } = CFB.read(Buffer.from(await response.arrayBuffer()), { type: "buffer" });
  return { status: response.status, body: FileIndex.map(({ content }) => Buffer.from(content ?? []).toString()) };
}

it.each(SEEDS)("shows no administrator an id that it may not see, in any answer (seed %i)", async (seed) => {
  const dice = new Dice(seed);
  let world = randomWorld(dice);
  const { as, authorizer, close, url } = await adminSidecar({ data: world, store: tempDir() }, { nowMs: NOW });
  // The history keeps what was once in sight.
  const everSeen = new Map(WATCHED.map((party) => [party, new Set<string>()]));
  const revisions = [authorizer.revision];
  let [shown, shownInWorkbooks] = [0, 0];

  for (let step = 0; step < STEPS; step++) {
    for (const [party, ids] of everSeen) for (const id of seenBy(party, world)) ids.add(id);
    const party = dice.pick(WATCHED);
    const { get, post } = as(adminOf(party));
    const seen = seenBy(party, world);
    const check = (answer, allowed: Set<string>, request: unknown = "") => {
      expect(answer.status, answer.body.detail).toBeLessThan(500);
      const ids = idsIn([answer.body, Buffer.from(answer.body.next ?? "", "base64url").toString()]);
      shown += ids.length;
      const leaked = ids.filter((id) => !allowed.has(id) && !idsIn(request).includes(id));
      expect(leaked, JSON.stringify({ party, request, answer: answer.body })).toEqual([]);
    };

    const changes = randomChangeSet(dice, world, party);
    const question = {
      subject: { type: "user", id: dice.prefer(world.users, ({ id }) => seen.has(id)).id },
      action: { name: dice.pick(PRIVILEGES) },
      resource: { type: "account", id: dice.pick(world.objects).id },
    };
    for (const [path, request] of [["changes?dryRun=true", { changes }] as const, ["explain", question] as const]) {
      const answer = await post(path, request);
      check(answer, seen, request);
      // An unseen object answers as one that does not exist. Only taking back one's own record can tell them apart.
      const unseen = idsIn(request).find((id) => id.startsWith("item") && !seen.has(id));
      if (!unseen || /"delete"|"patch"|"removeMembers"|"members":\[[^\]]+\]\}\}/.test(JSON.stringify(request)))
        continue;
      const ghost = unseen.replace(/\.$/, "!");
      const other = await post(path, JSON.stringify(request).replaceAll(unseen, ghost));
      const withoutHints = (body: unknown) => JSON.stringify(body).replace(/; did you mean [^?]+\?/g, "");
      expect(withoutHints(other.body).replaceAll(ghost, unseen)).toBe(withoutHints(answer.body));
    }
    for (const [kind, key] of [
      ["group", dice.pick(world.groups).id],
      ["object", question.resource],
      ["user", question.subject.id],
    ]) {
      check(await post("record", { kind, key }), seen);
    }
    const [about, privilege, { id }] = [dice.pick([party, party, "P", "Q"]), question.action.name, question.resource];
    const lists = [
      ...["model", "model", "dormant?limit=1", "dormant", "objects?type=account", `groups?privilege=${privilege}`],
      ...["users?", "roles?", "objects?type=account&limit=3&", `grid?privilege=${privilege}&`].map(
        (path) => `${path}party=${about}`,
      ),
      `grants?type=party&id=${about}`,
      `grants?type=role&id=${dice.pick(world.roles).id}`,
      `grants?type=user&id=${question.subject.id}`,
      `who?privilege=${privilege}&type=account&id=${id}`,
    ];
    for (const path of [dice.pick(lists), dice.pick(lists)]) check(await get(path), seen, path);
    const reaching = `who?privilege=${privilege}&type=account&id=${id}`;
    const audits = [
      `grants?grantedBy=${about}&limit=2`,
      `review?party=${about}&limit=3`,
      `review?party=${about}&format=csv`,
    ];
    for (const path of [
      ...audits,
      reaching,
      dice.pick(["users?everywhere=true", `groups?party=${about}`, `users?everywhere=true&id=${question.subject.id}`]),
    ]) {
      check(await get(path), seen, path);
    }
    const asOf = `asOf=${dice.pick(revisions)}`;
    for (const path of [
      reaching,
      `review?party=${about}`,
      dice.pick([
        `users?party=${about}`,
        "users?everywhere=true",
        `grants?grantedBy=${about}`,
        `grants?type=user&id=${question.subject.id}`,
      ]),
    ])
      check(await get(`${path}&${asOf}`), everSeen.get(party), path);
    check(await post(`explain?${asOf}`, question), everSeen.get(party), question);
    // Seldom, since each workbook starts a thread.
    if (step % 6 === 5) {
      const [moment, allowed] = step % 12 === 5 ? ["", seen] : [`&${asOf}`, everSeen.get(party)];
      const workbook = await workbookAt(`${url}/admin/v1/review?party=${about}&format=xlsx${moment}`, adminOf(party));
      check(workbook, allowed);
      shownInWorkbooks += idsIn(workbook.body).length;
    }
    revisions.push(authorizer.revision);
    if (step % 4 === 3) check(await get("history"), everSeen.get(party) as Set<string>);
    check(
      await post("changes", { changes, comment: `About ${idsIn(changes).filter((id) => seen.has(id))}` }),
      seen,
      changes,
    );

    // The operator tangles the parties in ways that no administrator could.
    world = toDocument(authorizer.view().engine.model) as World;
    const tangle = randomChangeSet(dice, world, dice.pick(WATCHED)).filter(({ kind }) => kind !== "user");
    await as(OPERATOR).post("changes", {
      changes: tangle,
      comment: `About ${idsIn(tangle)}`,
      onBehalfOf: `${idsIn(tangle)}`,
    });
    world = toDocument(authorizer.view().engine.model) as World;
  }
  expect(shown).toBeGreaterThan(STEPS * 5);
  expect(shownInWorkbooks).toBeGreaterThan(0);
  await close();
});
