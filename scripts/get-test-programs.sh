#!/bin/sh
# Installs the real programs that the tests drive, where they are missing, or says exactly what to install.
set -eu
PATH="$PATH:/usr/sbin:/usr/local/sbin"

has() {
  for program in "$@"; do command -v "$program" >/dev/null && return 0; done
  return 1
}

find_missing() {
  debian="" homebrew=""
  has redis-server || { debian="$debian redis-server" homebrew="$homebrew redis"; }
  has initdb || ls /usr/lib/postgresql/*/bin/initdb /opt/homebrew/opt/postgresql*/bin/initdb /usr/local/opt/postgresql*/bin/initdb 2>/dev/null | grep -q . ||
    { debian="$debian postgresql" homebrew="$homebrew postgresql@17"; }
  has nginx || { debian="$debian nginx-light" homebrew="$homebrew nginx"; }
  has caddy || { debian="$debian caddy" homebrew="$homebrew caddy"; }
  has openssl || { debian="$debian openssl" homebrew="$homebrew openssl"; }
  has "${CHROMIUM:-chromium}" chromium-browser google-chrome || { debian="$debian chromium" homebrew="$homebrew chromium"; }
}

find_missing
[ -n "$debian" ] || exit 0

as_root=""
[ "$(id -u)" = 0 ] || as_root="sudo -n"
# The lists are split into words on purpose.
if has apt-get && $as_root true 2>/dev/null; then
  echo "The tests need more programs: apt-get install$debian" >&2
  $as_root apt-get update -qq >&2 || true
  $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $debian >/dev/null || true
elif has brew; then
  echo "The tests need more programs: brew install$homebrew" >&2
  brew install $homebrew >&2 || true
fi

find_missing
[ -n "$debian" ] || exit 0
echo "The tests cannot run until these are installed." >&2
echo "  Debian:   sudo apt-get install$debian" >&2
echo "  Homebrew: brew install$homebrew" >&2
echo "A Chromium or Chrome that is not on the PATH can be named in CHROMIUM." >&2
exit 2
