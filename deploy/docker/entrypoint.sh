#!/bin/sh
# Numba reads a cache only where it could also write one, and the image's own files may be read-only.
if ! { mkdir -p "$NEXTOP_CACHE" && cp -R "$(dirname "$0")/../compiled/." "$NEXTOP_CACHE"; } 2>/dev/null; then
    echo "$NEXTOP_CACHE cannot be written, so each start has to compile; mount a tmpfs on /tmp" >&2
fi
exec nextop "$@"
