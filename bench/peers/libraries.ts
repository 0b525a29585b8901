import { readFileSync } from "node:fs";
import type { GeneratedDocument } from "../workload/model.js";
import type { BenchRequest } from "../workload/requests.js";
import type { Checks } from "./checks.js";

type Setup = (modelPath: string, requests: BenchRequest[]) => Promise<Checks>;

const read = (path: string): GeneratedDocument => JSON.parse(readFileSync(path, "utf8"));

export const LIBRARIES = {
  partyscope: async (modelPath, requests) => {
    const { createAuthorizer } = await import("../../src/library/index.js");
    const authorizer = await createAuthorizer({ data: modelPath });
    return (position) => authorizer.check(requests[position] as BenchRequest);
  },
  "node-casbin": async (modelPath, requests) => (await import("./casbin.js")).casbinChecks(read(modelPath), requests),
  "cedar-wasm": async (modelPath, requests) => (await import("./cedar.js")).cedarChecks(read(modelPath), requests),
  "CASL, ability kept": async (modelPath, requests) =>
    (await import("./casl.js")).caslChecks(read(modelPath), requests, true),
  "CASL, ability built each time": async (modelPath, requests) =>
    (await import("./casl.js")).caslChecks(read(modelPath), requests, false),
} satisfies Record<string, Setup>;

export type Library = keyof typeof LIBRARIES;
