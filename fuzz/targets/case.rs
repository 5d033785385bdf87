//! A case file, and after each NUL at the start of a line an override. What is accepted must read back as itself.

#![no_main]

use plunge::Case;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (text, rest) = bytes.split_at(bytes.windows(2).position(|pair| pair == b"\n\0").unwrap_or(bytes.len()));
    let overrides: Vec<_> = String::from_utf8_lossy(rest).split("\n\0").skip(1).map(String::from).collect();
    if let Ok(case) = Case::load(plunge_fuzz::file(text).path(), &overrides) {
        assert_eq!(Case::parse(&case.to_toml(), &[]).unwrap().to_toml(), case.to_toml());
    }
});
