# `make run` and `make test` need only Node.js 20.19 or later, and make.
PORT ?= 8181
GO_REGAL := github.com/open-policy-agent/regal@v0.42.0
INSTALLED := node_modules/.package-lock.json
BENCH_INSTALLED := bench/node_modules/.package-lock.json
WITH_OPA := OPA_BIN=$$(node scripts/get-opa.mjs) && export OPA_BIN &&
WITH_CURRENT_OPA := OPA_BIN=$$(node scripts/get-opa.mjs --current) && export OPA_BIN &&

.PHONY: run test test-slow test-current-opa test-traefik test-generated-client parity mutations lint build policy bench time-console clean

# Serves the example. Its store and keys are kept in .run/ until `make clean`.
run: build
	@node scripts/run-example.mjs $(PORT)

test: build
	@scripts/get-test-programs.sh
	$(WITH_OPA) "$$OPA_BIN" test policies --ignore compiled && SKIP_BUILD=1 npx vitest run

# The tests named *.slow.test.ts. Those of the package rebuild dist/, so they run after the others.
test-slow: build
	@scripts/get-test-programs.sh
	$(WITH_OPA) export SLOW=1 SKIP_BUILD=1 && npx vitest run --exclude 'test/package/**' && npx vitest run --no-file-parallelism test/package

# The Rego and the compiled modules again, with the OPA that builds the committed ones. It needs Go.
# The Rego's layout is checked here too, since each version of `opa fmt` has its own.
test-current-opa: build
	$(WITH_CURRENT_OPA) "$$OPA_BIN" fmt --fail --list policies examples
	$(WITH_CURRENT_OPA) "$$OPA_BIN" test policies --ignore compiled && SKIP_BUILD=1 npx vitest run test/engine test/policy-test test/cli/policy test/authorizer/policy

# The proxies' tests, behind a real Traefik. It needs traefik on the PATH, or micromamba to install it.
test-traefik: build
	folder=$$(scripts/get-traefik.sh) && PATH="$$PATH:$$folder" PROXIES=traefik SKIP_BUILD=1 npx vitest run test/sidecar/forward-auth/proxies

test-generated-client: build
	scripts/check-generated-client.sh

# Compares the engine with the current OPA on random expressions. It needs Go.
parity: build
	$(WITH_CURRENT_OPA) node test/engine/parity/run.mjs

# Fails unless removing any one condition of the policy fails a test.
mutations: build
	$(WITH_OPA) node scripts/mutate-policy.mjs

lint: build $(BENCH_INSTALLED)
	npx biome ci --error-on-warnings .
	npx knip
	for project in . src/console bench examples; do npx tsc --noEmit -p $$project || exit; done
	$(WITH_OPA) for own in restrictions starter/policy; do \
	  "$$OPA_BIN" check --strict --ignore compiled policies examples/$$own || exit; done
	@if command -v go >/dev/null; then $(MAKE) --no-print-directory .tools/regal && .tools/regal lint policies examples; \
	else echo "Regal is left out: it is installed with Go, and there is no Go here."; fi

build: $(INSTALLED)
	npm run --silent build

# Recompiles policies/compiled/ with the current OPA.
policy: build
	$(WITH_CURRENT_OPA) node scripts/build-policies.mjs

# `make bench ARGS="--quick library"` runs one part. See docs/performance.md.
bench: build $(BENCH_INSTALLED)
	node bench/build.js && node bench/dist/main.js $(ARGS)

# Times each view of the console at a million accounts. It needs Chromium.
time-console: build
	node scripts/time-console.mjs

clean:
	rm -rf dist .run bench/dist

$(INSTALLED): package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund

$(BENCH_INSTALLED): bench/package-lock.json
	npm ci --prefix bench --ignore-scripts --no-audit --no-fund

.tools/regal:
	GOBIN="$(CURDIR)/.tools" go install $(GO_REGAL)
