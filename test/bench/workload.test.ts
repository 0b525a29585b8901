import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { writeModel } from "../../bench/workload/files.js";
import { generateModel } from "../../bench/workload/model.js";
import { generateRequests } from "../../bench/workload/requests.js";
import { loadModel } from "../../src/model/builder.js";
import { referenceFor } from "../reference/index.js";
import { tempDir } from "../support/processes.js";

const model = generateModel(10_000);
const { document } = model;
const requests = generateRequests(model);

describe("the generated model", () => {
  test("depends on its seed alone", () => {
    expect(JSON.stringify(generateModel(10_000).document)).toBe(JSON.stringify(document));
    expect(JSON.stringify(generateModel(10_000, 7).document)).not.toBe(JSON.stringify(document));
  });

  test("is valid, also when read back from its file", async () => {
    const path = join(tempDir(), "model.json");
    await writeModel(document, path);
    const written = JSON.parse(readFileSync(path, "utf8"));
    expect(written).toEqual(document);
    await expect(loadModel(written)).resolves.toBeDefined();
  });

  test("has the stated proportions", () => {
    const partiesOfType = (type) => document.parties.filter((party) => party.type === type);
    expect(document.objects).toHaveLength(10_000);
    expect(document.privileges).toHaveLength(100);
    expect(partiesOfType("csd")).toHaveLength(24);
    expect(partiesOfType("participant")).toHaveLength(10_000 / 200);
    expect(document.users).toHaveLength(10_000 / 20 + 24);
    const rolesOf = (user) => document.roleGrants.filter(({ grantee }) => grantee.id === user.id).length;
    expect(new Set(document.users.map(rolesOf))).toEqual(new Set([3]));
  });

  test("refuses a size that would break them", () => {
    expect(() => generateModel(10_050)).toThrow("multiple of 200");
  });
});

describe("the generated requests", () => {
  const reference = referenceFor(document);
  const answers = requests.map((request) => reference.decide(request, Date.UTC(2030, 0)));

  test("are 20,000, all different, and the same each time", () => {
    const texts = requests.map((request) => JSON.stringify(request));
    expect(new Set(texts).size).toBe(20_000);
    expect(JSON.stringify(generateRequests(model))).toBe(`[${texts}]`);
  });

  test("are about 60% allowed", () => {
    expect(answers.filter((answer) => answer.decision).length / answers.length).toBeCloseTo(0.6, 1);
  });

  test("meet reductions on both sides, and extensions", () => {
    expect([...new Set(answers.map((answer) => answer.context.reason))].sort()).toEqual([
      "allowed",
      "outside_party_scope",
      "outside_user_scope",
      "party_lacks_privilege",
      "party_scope_reduced",
      "user_lacks_privilege",
      "user_scope_reduced",
    ]);
  });
});
