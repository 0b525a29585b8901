#!/bin/sh
# Installs the package outside the checkout, from `npm pack` and from a git URL, and tries the command, the library
# and its types there, alone and beside other tools. The git URL gives the last commit, not the working tree.
set -eu
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset OPA_BIN

cd "$checkout"
tarball=$(npm pack --silent --pack-destination "$scratch" | tail -n 1)

for package in "$scratch/$tarball" "git+file://$checkout#$(git rev-parse HEAD)"; do
  cd "$(mktemp -d "$scratch/app-XXXXXX")"
  echo '{"private": true, "type": "module"}' >package.json
  npm install --silent --prefer-offline --no-audit --no-fund "$package"
  for unwanted in typescript vitest esbuild preact; do [ ! -e "node_modules/$unwanted" ]; done

  node_modules/.bin/partyscope init >/dev/null
  node_modules/.bin/partyscope export --data model.yaml --format xlsx -o model.xlsx
  node_modules/.bin/partyscope check alice instruct account:MAIN --data model.xlsx

  cp "$checkout/test/package/consumer.ts" .
  "$checkout/node_modules/.bin/tsc" --strict --module nodenext --target es2023 --types node consumer.ts
  node consumer.js
  echo "Works when installed from $package"
done

# The tools that users put beside it. Prisma needs no engine here, and is kept from fetching one and from reporting.
cd "$(mktemp -d "$scratch/tools-XXXXXX")"
echo '{"private": true}' >package.json
npm install --silent --prefer-offline --no-audit --no-fund --ignore-scripts "$scratch/$tarball" \
  publint@0.3 @arethetypeswrong/cli@0.18 typescript@5 jest@30 \
  prisma@7 @prisma/client@7 @prisma/adapter-pg@7 drizzle-orm@0.45 kysely@0.28
PATH="$PWD/node_modules/.bin:$PATH"
cp "$checkout"/test/package/installed/* "$checkout/test/engine/bundle/layout-1.tar.gz" "$checkout/docs/filters.md" .
partyscope init >/dev/null
partyscope export --data model.yaml --format xlsx -o model.xlsx

publint run --strict "$scratch/$tarball"
attw --no-definitely-typed --format table-flipped "$scratch/$tarball"
mv under-jest.cjs user.test.js
jest

CHECKPOINT_DISABLE=1 PRISMA_SCHEMA_ENGINE_BINARY=/usr/bin/false prisma generate --no-hints --schema schema.prisma
for modules in commonjs "node16 --moduleResolution node16" "esnext --moduleResolution bundler"; do
  # shellcheck disable=SC2086
  tsc --noEmit --strict --esModuleInterop --target es2022 --module $modules entry-points.ts
done
tsc --noEmit --strict --skipLibCheck --target es2022 --module node16 prisma-where.ts
"$checkout/node_modules/.bin/esbuild" "$checkout/test/support/postgres-server.ts" --log-level=error --outfile=postgres-server.mjs
node query-builders.mjs
echo "Works with Jest, Prisma, Drizzle, Kysely, and TypeScript's three ways to resolve modules"
