import { execFileSync } from "node:child_process";

/** End-to-end tests run the built command, so it is built once before them. */
export default function build() {
  if (!process.env.SKIP_BUILD) execFileSync("npm", ["run", "--silent", "build"], { stdio: "inherit" });
}
