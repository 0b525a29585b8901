#!/bin/sh
# Prints the folder of a `traefik`, installing one from conda-forge into .tools/ if there is none on the PATH.
set -eu
own="$(cd "$(dirname "$0")/.." && pwd)/.tools/traefik"
PATH="$PATH:$own/bin"

if ! command -v traefik >/dev/null && command -v micromamba >/dev/null; then
  echo "Getting Traefik: micromamba create -p $own -c conda-forge traefik=3.7" >&2
  micromamba create --yes --quiet --prefix "$own" --override-channels --channel conda-forge traefik=3.7 >&2
fi
if ! found=$(command -v traefik); then
  echo "This needs Traefik 3. Put it on the PATH, or install micromamba, which then gets it." >&2
  exit 2
fi
dirname "$found"
