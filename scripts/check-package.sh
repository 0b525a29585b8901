#!/bin/sh
# Installs the package outside the checkout, from `npm pack` and from a git URL, and tries the command, the library
# and its types there. The git URL gives the last commit, not the working tree.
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
