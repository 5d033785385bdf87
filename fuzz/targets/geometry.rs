//! A file, read as a polygon and as a mesh. What is accepted must have finite mass properties.

#![no_main]

use plunge::Case;

const BODY: &str = "time.end = 1\ngrid.levels = 1\nbody = [{ density = 500, free = [] }]\ndomain.size = [8, 8]";
const SHAPES: [[&str; 4]; 2] = [
    ["body.body.shape=polygon", "domain.size=[8, 8]", "grid.cells=[32, 32]", "body.body.position=[4, 4]"],
    ["body.body.shape=mesh", "domain.size=[8, 8, 8]", "grid.cells=[16, 16, 16]", "body.body.position=[4, 4, 4]"],
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = plunge_fuzz::file(bytes);
    let path = format!("body.body.file={:?}", file.path());
    for shape in SHAPES {
        if let Ok(case) = Case::parse(BODY, &[&shape.map(String::from)[..], std::slice::from_ref(&path)].concat()) {
            let preview = plunge::check(&case).unwrap().to_string();
            assert!(!preview.contains("NaN") && !preview.contains("inf"), "{preview}");
        }
    }
});
