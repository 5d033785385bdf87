//! A formula. Brackets around it must not change its value.

#![no_main]

use plunge::fuzzing::formula;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Some((plain, bracketed)) = formula(text).zip(formula(&format!("({text})"))) {
        assert_eq!(plain.to_bits(), bracketed.to_bits());
    }
});
