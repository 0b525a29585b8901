import { once } from "node:events";
import { onTestFinished } from "vitest";
import { httpClient } from "../support/sidecar.js";

/** A client of the app, which is served on loopback until the test ends. */
export async function serve(app) {
  const server = app.listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close());
  return httpClient(`http://127.0.0.1:${server.address().port}`);
}
