// The pairs are built without `chain`, so that a counterexample's document shrinks as well.
import fc from "fast-check";
import type { Document, Request } from "./document.js";
import { randomSteps, type Step, stepSeeds } from "./random/change-sets.js";
import { documents } from "./random/documents.js";
import { randomRequests, requestSeeds } from "./random/requests.js";

export { allContexts, allRequests } from "./random/requests.js";
export { NOW } from "./random/values.js";
export { documents, type Step };

export const documentsWithRequests: fc.Arbitrary<{ document: Document; requests: Request[] }> = fc
  .tuple(documents, requestSeeds)
  .map(([document, seeds]) => ({ document, requests: randomRequests(document, seeds) }));

/** A document and change sets to apply to it in order, each with the outcome that the reference model expects. */
export const histories: fc.Arbitrary<{ document: Document; steps: Step[] }> = fc
  .tuple(documents, stepSeeds)
  .map(([document, seeds]) => ({ document, steps: randomSteps(document, seeds) }));
