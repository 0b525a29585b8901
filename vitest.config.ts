import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/build.ts",
    // By default one core is left idle, which on two cores doubles the time.
    maxWorkers: Math.min(availableParallelism(), 8),
    // Generous on purpose: no test measures speed, and shared machines stall.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
