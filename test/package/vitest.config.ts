// The tests that scripts/check-package.sh runs, and `make test` has no time for.
import { defineConfig } from "vitest/config";
import usual from "../../vitest.config.js";

export default defineConfig({ test: { ...usual.test, include: ["test/**/*.slow.ts"] } });
