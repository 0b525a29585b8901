import { Agent, request as httpRequest } from "node:http";
import { createClient } from "../../src/client/index.js";
import type { BenchRequest } from "../workload/requests.js";

type Setup = (port: number, token: string) => (request: BenchRequest) => Promise<unknown>;

/** The least that a caller could write: it checks nothing, and has no timeout. */
const bareClient: Setup = (port, token) => {
  const agent = new Agent({ keepAlive: true });
  const headers = { "Content-Type": "application/json", Authorization: `Bearer ${token}` };
  const options = { agent, host: "127.0.0.1", port, method: "POST", path: "/access/v1/evaluation", headers };
  return (request) =>
    new Promise((resolve, reject) => {
      httpRequest(options, (response) => {
        let text = "";
        response.on("end", () => resolve(JSON.parse(text)));
        response.on("data", (piece) => {
          text += piece;
        });
      })
        .on("error", reject)
        .end(JSON.stringify(request));
    });
};

export const CLIENTS = {
  "partyscope/client": (port, token) => createClient({ url: `http://127.0.0.1:${port}`, token }).check,
  "partyscope/client over fetch": (port, token) =>
    createClient({ url: `http://127.0.0.1:${port}`, token, fetch }).check,
  "bare node:http client": bareClient,
} satisfies Record<string, Setup>;

export type ClientName = keyof typeof CLIENTS;
