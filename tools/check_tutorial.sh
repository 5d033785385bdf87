#!/usr/bin/env bash
# Runs the `sh` blocks of docs/tutorial.md in order, in an empty folder. Fails unless they print every line of its `text`
# blocks, and the study says that the load converges.
set -euo pipefail
if [ $# -ne 1 ] || [ ! -f "$1" ] || [ ! -x "$1" ]; then
    echo "usage: $0 PATH_OF_PLUNGE" >&2
    exit 2
fi
page=$(dirname "$0")/../docs/tutorial.md
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

blocks() { # LANGUAGE
    awk -v fence="\`\`\`$1" '/^```/ { inside = ($0 == fence); next } inside' "$page"
}

mkdir "$scratch/bin" "$scratch/work"
ln -s "$(realpath "$1")" "$scratch/bin/plunge"
blocks sh >"$scratch/tutorial.sh"
(cd "$scratch/work" && PATH="$scratch/bin:$PATH" bash -euo pipefail ../tutorial.sh) | tee "$scratch/printed"

if ! grep --quiet '^hull\.peak_force converges' "$scratch/printed"; then
    echo "error: the tutorial's study does not say that the load converges" >&2
    exit 1
fi
if blocks text | grep . | grep --invert-match --line-regexp --fixed-strings --file "$scratch/printed" >&2; then
    echo "error: the tutorial quotes the lines above, but its commands do not print them" >&2
    exit 1
fi
