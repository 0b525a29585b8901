import { parentPort, workerData } from "node:worker_threads";
import { workbookBytes } from "../../../data-sync/files/sheets/workbook-writer.js";

parentPort?.postMessage(workbookBytes(workerData));
