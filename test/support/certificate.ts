import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { tempDir } from "./processes.js";

/** A self-signed certificate for 127.0.0.1, which is its own authority. */
export function makeCertificate() {
  const dir = tempDir();
  const [cert, key] = [join(dir, "cert.pem"), join(dir, "key.pem")];
  const request = "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=redis.test";
  const names = ["-addext", "subjectAltName=IP:127.0.0.1,DNS:redis.test"];
  execFileSync("openssl", [...request.split(" "), ...names, "-keyout", key, "-out", cert], { stdio: "pipe" });
  return { cert, key };
}
