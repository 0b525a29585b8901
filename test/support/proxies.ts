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

/** Sends the lines of a request's head exactly as they are, which `fetch` would not. */
export async function rawRequest(port: number, firstLine: string, headers: string[] = []) {
  const socket = connect(port, "127.0.0.1");
  const head = [`${firstLine} HTTP/1.1`, `Host: 127.0.0.1:${port}`, "Connection: close", ...headers];
  socket.write(`${head.join("\r\n")}\r\n\r\n`, "latin1");
  let text = "";
  for await (const chunk of socket) text += chunk;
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
};

/** A real proxy on loopback, with the example's configuration and only its ports changed. Gives its port. */
export async function startProxy(name: keyof typeof PROXIES, ports: { sidecar: number; service: number }) {
  const [folder, port] = [tempDir(), await freePort()];
  const example = packageFile("examples", "forward-auth", name === "nginx" ? "nginx.conf" : "Caddyfile");
  const actual = { 8080: port, 8181: ports.sidecar, 3000: ports.service };
  const site = readFileSync(example, "utf8").replace(/:(8080|8181|3000)\b/g, (_, usual) => `:${actual[usual]}`);
  const env = { PATH: `${process.env.PATH}:/usr/sbin:/usr/local/sbin`, HOME: folder };
  const child = spawn(name, PROXIES[name](folder, site), { env, stdio: ["ignore", "ignore", "pipe"] });
  let log = "";
  child.stderr.on("data", (text) => {
    log += text;
  });
  await once(child, "spawn").catch(() => Promise.reject(new Error(`Install ${name}, or run \`make test\``)));
  const exited = once(child, "exit");
  stops.push(() => {
    child.kill();
    return exited;
  });
  const answers = () => rawRequest(port, "GET /").catch(() => Promise.reject(new Error(`No ${name}: ${log}`)));
  await vi.waitFor(answers, { timeout: 60_000, interval: 25 });
  return port;
}
