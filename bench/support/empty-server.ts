import { Child, scriptPath } from "./children.js";
import { freePort, type Target } from "./http.js";
import { saturate } from "./load.js";

export const EMPTY = "empty node:http handler";

/** It is sent the sidecar's requests, and has been warmed up. */
export async function startEmptyServer(sidecar: Target): Promise<Target> {
  const target = { ...sidecar, port: await freePort() };
  await new Child(process.execPath, [scriptPath("empty-handler"), `${target.port}`], { core: "server" }).nextMessage();
  await saturate(target, 1);
  return target;
}
