#!/bin/sh
# Generates a client from a running sidecar's /openapi.json, type-checks a program that uses it, and runs that program.
# The generator needs TypeScript 5, so it is installed outside the checkout. Run `make build` first.
set -eu
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
sidecar=""
trap '[ -z "$sidecar" ] || { kill "$sidecar"; wait "$sidecar"; } || true; rm -rf "$scratch"' EXIT
cd "$scratch"

export PARTYSCOPE_ADMIN_TOKEN=generated-client
node "$checkout/dist/src/cli/main.js" serve --data "$checkout/examples/t2s/model.yaml" --store store --port 0 2>log &
sidecar=$!

echo '{"private": true, "type": "module"}' >package.json
npm install --silent --prefer-offline --ignore-scripts --no-audit --no-fund \
  openapi-typescript@7 openapi-fetch@0 typescript@5 @types/node@20

tries=0
until grep -q '"Listening"' log && grep -q 'in service' log; do
  [ $((tries += 1)) -le 60 ] || { cat log >&2; exit 2; }
  sleep 1
done
url=$(sed -n 's/.*"url":"\([^"]*\)".*"Listening".*/\1/p' log)

node_modules/.bin/openapi-typescript "$url/openapi.json" -o api.d.ts
cp "$checkout/test/sidecar/generated-client.mts" .
node_modules/.bin/tsc --strict --module nodenext --target es2023 --skipLibCheck generated-client.mts
node generated-client.mjs "$url"
echo "A client generated from /openapi.json works"
