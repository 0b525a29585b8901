import { afterAll } from "vitest";
import { PostgresServer } from "./postgres-server.js";
import { freePort } from "./processes.js";

export type { PostgresServer };

const started: PostgresServer[] = [];
afterAll(() => Promise.all(started.map((server) => server.remove())));

/** It is stopped and removed when the test file ends. */
export async function startPostgres() {
  const server = new PostgresServer(await freePort());
  started.push(server);
  return server.start();
}
