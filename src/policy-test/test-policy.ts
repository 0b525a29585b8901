import { join } from "node:path";
import type { ReadOptions } from "../../data-sync/files/read-model.js";
import { admit } from "../engine/bundle/admit.js";
import { namesBelow } from "../engine/compiler/files.js";
import { Opa } from "../engine/compiler/opa.js";
import { buildProject, openProject } from "../engine/compiler/project.js";
import type { CompiledPolicy } from "../engine/policy.js";
import { hasCode, PartyscopeError } from "../errors.js";
import { runRegoTests } from "./rego-tests.js";
import { countOf, type TestReport, type TestResult } from "./results.js";
import { isScenarioFile, readScenarioFile, type ScenarioFile } from "./scenario-file.js";
import { runScenarios } from "./scenarios.js";

export interface TestOptions extends ReadOptions {
  standalone?: boolean;
}

async function scenarioFilesIn(
  folder: string,
  { standalone = false, ...reading }: TestOptions,
): Promise<ScenarioFile[]> {
  const files: ScenarioFile[] = [];
  for (const name of (await namesBelow(folder)).filter(isScenarioFile)) {
    files.push(await readScenarioFile(join(folder, name), { ...reading, anyReason: standalone }));
  }
  return files;
}

async function throughGate(bundle: Uint8Array): Promise<{ policy?: CompiledPolicy; result: TestResult }> {
  const start = performance.now();
  const failures: string[] = [];
  const policy = await admit(bundle).catch((error) => {
    if (!hasCode(error, "policy_rejected")) throw error;
    failures.push(error.message);
    return undefined;
  });
  const [file, name] = ["the compiled policy", "A sidecar would activate it"];
  const seconds = (performance.now() - start) / 1000;
  return { policy, result: { file, name, status: policy ? "passed" : "failed", failures, seconds } };
}

/** The Rego tests, the gate, and then the scenario files on the compiled policy. */
export async function testPolicy(folder: string | undefined, options: TestOptions): Promise<TestReport> {
  const project = await openProject(folder, options.standalone);
  const scenarioFiles = folder === undefined ? [] : await scenarioFilesIn(folder, options);
  if (folder !== undefined && Object.keys(project.own).length + scenarioFiles.length === 0) {
    throw new PartyscopeError(
      "bad_usage",
      `${folder} holds no .rego file, and no file named like access.scenarios.yaml`,
    );
  }
  const opa = await Opa.find();
  const { bundle } = await buildProject(opa, project);
  const { results, coverage } = await runRegoTests(opa, project, folder === undefined ? project.rego : project.own);
  const { policy, result } = await throughGate(bundle);
  results.push(result);
  for (const file of scenarioFiles) {
    // A policy that the gate rejects might take its whole time limit for each question.
    const skipped = file.scenarios.map(({ title }): TestResult => {
      return { file: file.path, name: title, status: "skipped", failures: [], seconds: 0 };
    });
    results.push(...(policy ? await runScenarios(policy, file) : skipped));
  }
  const [passed, failed, skipped] = [
    countOf(results, "passed"),
    countOf(results, "failed"),
    countOf(results, "skipped"),
  ];
  return { passed, failed, skipped, results, coverage };
}
