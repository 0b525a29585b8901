import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { afterAll, vi } from "vitest";
import { packageFile } from "../../src/package-files.js";
import { freePort, tempDir } from "./processes.js";

const stops: (() => Promise<unknown>)[] = [];
afterAll(() => Promise.all(stops.map((stop) => stop())));

/**
 * Sends the lines of a request's head exactly as they are, which `fetch` would not. A sidecar answers in
 * its socket lane only with `keepAlive`.
 */
export async function rawRequest(port: number, firstLine: string, headers: string[] = [], keepAlive = false) {
  const socket = connect(port, "127.0.0.1");
  const head = [
    `${firstLine} HTTP/1.1`,
    `Host: 127.0.0.1:${port}`,
    ...(keepAlive ? [] : ["Connection: close"]),
    ...headers,
  ];
  socket.write(`${head.join("\r\n")}\r\n\r\n`, "latin1");
  let text = "";
  for await (const chunk of socket) {
    text += chunk;
    if (keepAlive && text.includes("\r\n\r\n")) break;
  }
  return { status: Number(text.split(" ")[1]), text };
}

const PROXIES = {
  nginx(folder: string, site: string) {
    const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${name};`);
    const http = `http { access_log off; ${temporary.join(" ")}\n${site}\n}`;
    writeFileSync(join(folder, "nginx.conf"), `daemon off; master_process off; pid nginx.pid; events {}\n${http}`);
    return ["-p", folder, "-c", "nginx.conf", "-e", "stderr"];
  },
  caddy(folder: string, site: string) {
    writeFileSync(join(folder, "Caddyfile"), `{\n\tadmin off\n\tauto_https off\n}\n${site}`);
    return ["run", "--config", join(folder, "Caddyfile")];
  },
  traefik(folder: string, site: string, port: number) {
    writeFileSync(join(folder, "site.yaml"), site);
    const quiet = ["--global.checkNewVersion=false", "--global.sendAnonymousUsage=false"];
    return [`--entryPoints.web.address=127.0.0.1:${port}`, `--providers.file.filename=${folder}/site.yaml`, ...quiet];
  },
};
const EXAMPLES = { nginx: "nginx.conf", caddy: "Caddyfile", traefik: "traefik.yaml" };

/** A real proxy on loopback, with the example's configuration and only its ports changed. Gives its port. */
export async function startProxy(name: keyof typeof PROXIES, ports: { sidecar: number; service: number }) {
  const [folder, port] = [tempDir(), await freePort()];
  const example = packageFile("examples", "forward-auth", EXAMPLES[name]);
  const actual = { 8080: port, 8181: ports.sidecar, 3000: ports.service };
  const site = readFileSync(example, "utf8").replace(/:(8080|8181|3000)\b/g, (_, usual) => `:${actual[usual]}`);
  const env = { PATH: `${process.env.PATH}:/usr/sbin:/usr/local/sbin`, HOME: folder };
  const child = spawn(name, PROXIES[name](folder, site, port), { env, stdio: ["ignore", "ignore", "pipe"] });
  let log = "";
  child.stderr.on("data", (text) => {
    log += text;
  });
  await once(child, "spawn").catch(() => Promise.reject(new Error(`Install ${name}: the Makefile's test targets do`)));
  const exited = once(child, "exit");
  stops.push(() => {
    child.kill();
    return exited;
  });
  async function answers() {
    const { status } = await rawRequest(port, "GET /").catch(() => ({ status: 0 }));
    // Traefik listens before it has read its routes.
    if (status !== 401 && status !== 403) throw new Error(`${name} answers ${status}: ${log}`);
  }
  await vi.waitFor(answers, { timeout: 60_000, interval: 25 });
  return port;
}
