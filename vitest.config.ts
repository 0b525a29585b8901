import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/build.ts",
    // Generous on purpose: no test measures speed, and shared machines stall.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
