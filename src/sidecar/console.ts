import { readFile } from "node:fs/promises";
import { Router } from "express";
import { PartyscopeError } from "../errors.js";
import { packageFile } from "../package-files.js";
import { send } from "./http/reply.js";

/** The page can load its own files and call its own sidecar. It cannot be framed, or turn text into markup. */
const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join("; ");

const HEADERS = Object.entries({
  "Content-Security-Policy": CONTENT_SECURITY_POLICY,
  "Cross-Origin-Resource-Policy": "same-origin",
  "Referrer-Policy": "no-referrer",
}).flat();

const FILES = [
  { path: "/console", name: "index.html", type: "text/html" },
  { path: "/console/main.js", name: "main.js", type: "text/javascript" },
  { path: "/console/style.css", name: "style.css", type: "text/css" },
  { path: "/console/icon.svg", name: "icon.svg", type: "image/svg+xml" },
];

/** Serves the console's files. They hold no data, so they need no token. */
export function consoleRouter(): Router {
  const router = Router({ caseSensitive: true, strict: true });
  for (const { path, name, type } of FILES) {
    router.get(path, async (_request, response) => {
      const body = await readFile(packageFile("dist", "console", name), "utf8").catch((cause) => {
        throw new PartyscopeError("not_found", "The console has not been built: run `npm run build`", { cause });
      });
      send(response, { status: 200, type: `${type}; charset=utf-8`, body, headers: HEADERS });
    });
  }
  // The page's addresses are relative, and hold only from /console.
  router.get("/console/", (_request, response) => response.redirect("../console"));
  return router;
}
