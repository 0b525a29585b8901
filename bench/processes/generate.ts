// Writes a model and its requests, for profiling or for another tool. Usage: generate ACCOUNTS FOLDER.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeModel } from "../workload/files.js";
import { generateModel } from "../workload/model.js";
import { generateRequests } from "../workload/requests.js";

const [accounts, folder = "."] = process.argv.slice(2);
const model = generateModel(Number(accounts));
mkdirSync(folder, { recursive: true });
await writeModel(model.document, join(folder, "model.json"));
writeFileSync(join(folder, "requests.json"), JSON.stringify(generateRequests(model)));
