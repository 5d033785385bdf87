//! A table for `plunge compare`. What is read must be finite.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let points = plunge::fuzzing::measurements(plunge_fuzz::file(bytes).path());
    assert!(points.as_flattened().iter().all(|value| value.is_finite()));
});
