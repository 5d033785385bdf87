#!/usr/bin/env bash
# Installs the last commit as a stranger would, from the packaged crates and from a git URL with cargo and with pip, and runs
# the main job with each outside the repository.
set -euo pipefail
repository=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
# The installs share their dependencies' builds.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$scratch/target}

git clone --quiet "$repository" clone
cargo package --manifest-path clone/Cargo.toml --locked --no-verify --package plunge-amr --package plunge
version=$(cargo pkgid --manifest-path clone/Cargo.toml --package plunge | sed 's/.*[#@]//')
for crate in plunge-amr plunge; do tar --extract --file "$CARGO_TARGET_DIR/package/$crate-$version.crate"; done
rm -rf clone

cargo install --path "plunge-$version" --root packaged --config "patch.crates-io.plunge-amr.path='$scratch/plunge-amr-$version'"
cargo install --locked --git "file://$repository" --root cloned plunge
for source in packaged cloned; do
    "$source/bin/plunge" new cylinder --force
    "$source/bin/plunge" run cylinder.toml --set 'grid.cells=[160, 96]' --out "$source/run"
done
cmp {packaged,cloned}/run/body-cylinder.csv

python3 -m venv python
python/bin/pip install --quiet "git+file://$repository"
python/bin/plunge run cylinder.toml --set 'grid.cells=[160, 96]' --out python/run
cmp {python,cloned}/run/body-cylinder.csv
