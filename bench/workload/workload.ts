import { writeFile } from "node:fs/promises";
import { type Answer, type Document, referenceFor } from "../../test/reference/index.js";
import { progress, scratchPath } from "../support/run.js";
import { writeModel } from "./files.js";
import { type GeneratedModel, generateModel } from "./model.js";
import { type BenchRequest, generateRequests } from "./requests.js";

/** A model and its requests, in memory and on disk, with the reference model's answers. */
export interface Workload extends GeneratedModel {
  modelPath: string;
  requests: BenchRequest[];
  requestsPath: string;
  expected: Answer[];
}

const workloads = new Map<number, Promise<Workload>>();

export function workloadOf(accounts: number): Promise<Workload> {
  const workload = workloads.get(accounts) ?? makeWorkload(accounts);
  workloads.set(accounts, workload);
  return workload;
}

async function makeWorkload(accounts: number): Promise<Workload> {
  progress(`generating ${accounts.toLocaleString("en")} accounts`);
  const model = generateModel(accounts);
  const requests = generateRequests(model);
  const modelPath = scratchPath(`model-${accounts}.json`);
  const requestsPath = scratchPath(`requests-${accounts}.json`);
  await writeModel(model.document, modelPath);
  await writeFile(requestsPath, JSON.stringify(requests));
  return { ...model, modelPath, requests, requestsPath, expected: answersOf(model.document, requests) };
}

export function answersOf(document: Document, requests: BenchRequest[]): Answer[] {
  const reference = referenceFor(document);
  return requests.map((request) => reference.decide(request, Date.now()));
}

/** The whole rule gives an answer with its reason. */
export function checkWholeRule(system: string, { requests, expected }: Workload, answers: Answer[]): void {
  const inWords = ({ decision, context }: Answer): string => `${decision} (${context.reason})`;
  compare(system, requests, expected.map(inWords), answers.map(inWords));
}

/** The simpler rule gives a boolean, and its extensions never lapse: it is the whole rule without `grantedBy`. */
export function checkSimplerRule(system: string, { document, requests }: Workload, answers: boolean[]): void {
  const grants = document.grants.map((grant) => ({ ...grant, grantedBy: undefined }));
  const expected = answersOf({ ...document, grants }, requests).map((answer) => answer.decision);
  compare(system, requests, expected, answers);
}

export function compare<T>(system: string, requests: BenchRequest[], expected: T[], answers: T[]): void {
  const wrong = expected.findIndex((answer, n) => answer !== answers[n]);
  if (wrong < 0) return;
  const request = JSON.stringify(requests[wrong]);
  throw new Error(`${system} answers ${answers[wrong]} where the reference answers ${expected[wrong]}: ${request}`);
}
