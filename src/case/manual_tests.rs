//! The manual against the reader.

use std::fs;
use std::path::{Path, PathBuf};

use super::Case;

fn page(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

/// A block without a `[time]` is a part of a case, whose keys replace those of a whole one.
#[test]
fn every_case_in_the_manual_is_valid() {
    const WHOLE: &str = "domain.size = [12, 1.2]\ngrid.cells = [1200, 120]\nliquid.level = 0.4\ntime.end = 1";
    const FLAP: &str =
        "body = [{ name = 'flap', shape = 'box', size = [0.1, 0.45], density = 300, position = [3, 0.3] }]";
    const SPACE: &str = "domain = { size = [2, 2, 2], origin = [-1, -1, -1] }\ngrid.cells = [64, 64, 64]";
    let hull = page("cases/lifeboat.obj");
    let boat = format!(
        "domain.size = [16, 8, 8]\ngrid.cells = [64, 32, 32]
        body = [{{ name = 'boat', shape = 'mesh', file = {hull:?}, mirror = 'y', free = [], position = [8, 4, 3] }}]"
    );
    let pages = fs::read_dir(page("docs")).unwrap().map(|entry| entry.unwrap().path()).chain([page("README.md")]);
    let mut count = 0;
    for path in pages.filter(|path| path.is_file()) {
        let text = fs::read_to_string(&path)
            .unwrap()
            .replace("hull.stl", &page("cases/buoy.obj").to_string_lossy())
            .replace("shell.inp", &hull.to_string_lossy())
            .replace("tank-roll.csv", &page("cases/tank-roll.csv").to_string_lossy());
        for block in text.split("```toml\n").skip(1).map(|rest| rest.split("```").next().unwrap()) {
            let parts = [
                (WHOLE, !block.contains("[time]")),
                (FLAP, block.contains("flap")),
                (&boat, block.contains("\"boat\"")),
                (SPACE, block.contains("\"mesh\"")),
            ];
            let mut case = toml::Table::new();
            for part in parts.into_iter().filter_map(|(part, is_used)| is_used.then_some(part)).chain([block]) {
                for (key, value) in part.parse::<toml::Table>().unwrap() {
                    match (case.get_mut(&key), value) {
                        (Some(toml::Value::Table(old)), toml::Value::Table(new)) => old.extend(new),
                        (_, value) => _ = case.insert(key, value),
                    }
                }
            }
            Case::parse(&case.to_string(), &[]).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
            count += 1;
        }
    }
    assert!(count > 5);
}
