import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

const SLOW = "test/**/*.slow.test.ts";

export default defineConfig({
  test: {
    // `make test-slow` runs the long ones.
    include: [process.env.SLOW ? SLOW : "test/**/*.test.ts"],
    exclude: process.env.SLOW ? [] : [SLOW],
    globalSetup: "test/support/build.ts",
    // By default one core is left idle, which on two cores doubles the time.
    maxWorkers: Math.min(availableParallelism(), 8),
    // Generous on purpose: no test measures speed, and shared machines stall.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
