import { readFile } from "node:fs/promises";
import { Router } from "express";
import { PartyscopeError } from "../errors.js";
import { packageFile } from "../package-files.js";
import type { SidecarSettings } from "./context.js";
import { send, sendJson } from "./http/reply.js";
import { type ConsoleProvider, consoleProviders } from "./identity/console-providers.js";

/**
 * The page can load its own files, and call its own sidecar and the token endpoints of its providers. It cannot be
 * framed, or turn text into markup.
 */
function headersFor(providers: ConsoleProvider[]): string[] {
  const origins = providers.flatMap(({ server }) => (server ? [new URL(server.token_endpoint).origin] : []));
  const policy = [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    ["connect-src 'self'", ...new Set(origins)].join(" "),
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ];
  return Object.entries({
    "Content-Security-Policy": policy.join("; "),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
  }).flat();
}

const FILES = [
  { path: "/console", name: "index.html", type: "text/html" },
  { path: "/console/main.js", name: "main.js", type: "text/javascript" },
  { path: "/console/style.css", name: "style.css", type: "text/css" },
  { path: "/console/icon.svg", name: "icon.svg", type: "image/svg+xml" },
];

/** Serves the console's files. They hold no data, so they need no token. */
export function consoleRouter({ issuers = [], logger }: SidecarSettings): Router {
  const providers = consoleProviders(issuers, logger);
  const router = Router({ caseSensitive: true, strict: true });
  for (const { path, name, type } of FILES) {
    router.get(path, async (_request, response) => {
      const body = await readFile(packageFile("dist", "console", name), "utf8").catch((cause) => {
        throw new PartyscopeError("not_found", "The console has not been built: run `npm run build`", { cause });
      });
      const headers = headersFor(name === "index.html" ? await providers() : []);
      send(response, { status: 200, type: `${type}; charset=utf-8`, body, headers });
    });
  }
  router.get("/console/providers.json", async (_request, response) => sendJson(response, await providers()));
  // The page's addresses are relative, and hold only from /console.
  router.get("/console/", (_request, response) => response.redirect("../console"));
  return router;
}
