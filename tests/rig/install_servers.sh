#!/bin/sh
# Installs what the tests start and this machine lacks: PostgreSQL, Redis (for its TLS), PgBouncer and Chromium.
# They come from Debian where that needs no password, and otherwise from conda-forge, into .venv/servers.
PATH="$PATH:/usr/sbin:.venv/servers/bin:$(ls -d /usr/lib/postgresql/*/bin 2>/dev/null | tail -1)"
missing=""
command -v initdb >/dev/null || missing="postgresql"
for program in redis-server pgbouncer chromium; do
    command -v $program >/dev/null || missing="$missing $program"
done
[ -z "$missing" ] && exit 0

echo "Installing for the tests:$missing"
if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq $missing >/dev/null && exit 0
fi
if command -v micromamba >/dev/null; then
    [ -d .venv/servers ] || micromamba create -q -y -p .venv/servers -c conda-forge postgresql redis-server
fi
command -v initdb >/dev/null && exit 0
echo "The tests need PostgreSQL. Run: sudo apt-get install $missing (or install micromamba), and try again." >&2
exit 1
