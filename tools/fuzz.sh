#!/usr/bin/env bash
# Fuzzes each reader for some seconds, starting from the project's own files. Needs `cargo install cargo-fuzz`, and works
# with stable Rust. An input that shows a fault is kept in fuzz/artifacts.
#
# usage: tools/fuzz.sh [SECONDS [TARGET]...]
set -euo pipefail
cd "$(dirname "$0")/.."
seconds=${1:-600}
targets=${*:2}

for target in ${targets:-$(cargo fuzz list)}; do
    corpus=fuzz/corpus/$target
    mkdir -p "$corpus"
    case $target in
    case) cp cases/*.toml "$corpus" ;;
    geometry) cp cases/*.csv cases/*.obj "$corpus" ;;
    checkpoint) for folder in tests/fixtures/checkpoint-*; do cp "$folder/checkpoint.h5" "$corpus/${folder##*/}"; done ;;
    esac
    [ ! -d "fuzz/seeds/$target" ] || cp "fuzz/seeds/$target"/* "$corpus"
    cargo fuzz run --sanitizer none --codegen-units 16 "$target" "$corpus" -- \
        -max_total_time="$seconds" -timeout=30 -rss_limit_mb=4096 -print_final_stats=1
done
