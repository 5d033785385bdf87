//! A checkpoint. A fuzzing build takes every checksum of Plunge's as right, or no change would get past the first.

#![no_main]

use std::sync::LazyLock;

use plunge::Case;

static CASES: LazyLock<[Case; 2]> = LazyLock::new(|| {
    let first = include_str!("../../tests/fixtures/checkpoint-1/case.toml");
    let second = include_str!("../../tests/fixtures/checkpoint-2/case.toml");
    [first, second].map(|text| Case::parse(text, &[]).unwrap())
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = plunge_fuzz::file(bytes);
    _ = CASES.iter().any(|case| plunge::fuzzing::checkpoint(file.path(), case));
});
