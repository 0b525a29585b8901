import { expect, test } from "vitest";
import model from "../scenarios/model.json" with { type: "json" };
import scenarios from "../scenarios/scenarios.json" with { type: "json" };
import { applyChanges, type Change, type Document, decide, type Request } from "./index.js";

const NOW = Date.parse("2030-01-01");

test.each(scenarios)("the reference model passes: $title", ({ steps }) => {
  let document = model as Document;
  for (const step of steps) {
    document = applyChanges(document, step.changes as Change[]) ?? expect.unreachable(`refused: ${step.note}`);
    for (const { request, reason } of step.expect) {
      expect(decide(document, request as Request, NOW), JSON.stringify(request)).toMatchObject({
        decision: reason === "allowed",
        context: { reason },
      });
    }
  }
});
