import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { packageFile } from "../../../src/package-files.js";
import { tempDir } from "../../support/processes.js";

export const exampleRoutes = readFileSync(packageFile("examples", "forward-auth", "routes.yaml"), "utf8");

export function routesFile(text: string) {
  const path = join(tempDir(), "routes.yaml");
  writeFileSync(path, text);
  return path;
}

export const routesFor = (dialect: string) =>
  routesFile(exampleRoutes.replace("dialect: nginx", `dialect: ${dialect}`));

export const ALLOWED = "/accounts/BANK1-MAIN/instructions";
export const FORBIDDEN = "/accounts/BANK2-MAIN/instructions";

/** Targets that some service would read as another than the one that was checked. */
export const AMBIGUOUS_TARGETS = [
  "/accounts/BANK1-MAIN/../BANK2-MAIN/instructions",
  "/accounts/BANK2-MAIN/../BANK1-MAIN/instructions",
  "/accounts/BANK2-MAIN/%2e%2E/BANK1-MAIN/instructions",
  "/accounts/BANK2-MAIN/.%2e/BANK1-MAIN/instructions",
  "/accounts/./BANK1-MAIN/instructions",
  "/accounts//BANK1-MAIN/instructions",
  "//accounts/BANK1-MAIN/instructions",
  "/accounts/BANK1-MAIN/instructions/",
  "/accounts%2FBANK1-MAIN/instructions",
  "/accounts/BANK1-MAIN%2finstructions",
  "/accounts/BANK1-MAIN%5C..%5CBANK2-MAIN/instructions",
  "/accounts/BANK1%252DMAIN/instructions",
  "/accounts/BANK1-MAIN;x=1/instructions",
  "/accounts/BANK1-MAIN/instructions;x",
  "/accounts/BANK1-MAIN/instructions#x",
  "/accounts/BANK1-MAIN/instructions?a=1#x",
  "/accounts/BANK1-MAIN%00/instructions",
  "/accounts/BANK1-MAIN%20/instructions",
  "/accounts/%c0%ae%c0%ae/instructions",
  "/accounts/%zz/instructions",
  "/Accounts/BANK1-MAIN/instructions",
  "/%61ccounts/BANK1-MAIN/instructions",
  `${ALLOWED}?_method=DELETE`,
  `${ALLOWED}?a=1;%5Fmethod=DELETE`,
];

export const HOSTILE_HEADERS = {
  "a method override": ["X-HTTP-Method-Override: DELETE"],
  "another method override": ["X-HTTP-Method: DELETE"],
  "a third method override": ["X-Method-Override: DELETE"],
  "a path override": [`X-Original-URL: ${FORBIDDEN}`],
  "a rewrite": [`X-Rewrite-URL: ${FORBIDDEN}`],
  "a second token": ["Authorization: Bearer other"],
  "a malformed revision": ["X-Min-Revision: nonsense"],
  "an override behind a thousand headers": [...Array(1100).fill("A: b"), "X-HTTP-Method-Override: DELETE"],
  "headers beyond the limit": ["A", "B", "C"].map((name) => `${name}: ${"x".repeat(7000)}`),
  "a control character": ["A: \x01"],
};
