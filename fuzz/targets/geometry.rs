//! A file, read as a polygon, a mesh, a shell, a seabed and a deck of panels. What is accepted must have finite mass properties.

#![no_main]

use plunge::Case;

const BODY: &str = "time.end = 1\ngrid = { cells = [16, 16, 16], levels = 1 }\nbody = [{ density = 500, free = [] }]\ndomain.size = [8, 8, 8]";
const SHAPES: [&[&str]; 4] = [
    &["body.body.shape=polygon", "domain.size=[8, 8]", "grid.cells=[32, 32]", "body.body.position=[4, 4]"],
    &["body.body.shape=mesh", "body.body.position=[4, 4, 4]"],
    &["body.body.shape=mesh", "body.body.position=[4, 4, 4]", "body.body.thickness=0.01"],
    &["body.body.shape=seabed", "body.body.density=", "liquid.level=4"],
];
const CUBE: [&str; 3] = ["body.body.shape=box", "body.body.size=[2, 2, 2]", "body.body.position=[4, 4, 4]"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [file, deck] = ["", ".inp"].map(|suffix| plunge_fuzz::file_ending(suffix, bytes));
    let shapes = SHAPES.map(|shape| (shape, format!("body.body.file={:?}", file.path())));
    let panels = format!("panels=[{{ name = 'p', body = 'body', file = {:?} }}]", deck.path());
    for (keys, path) in shapes.into_iter().chain([(&CUBE[..], panels)]) {
        if let Ok(case) = Case::parse(BODY, &keys.iter().map(|&key| key.into()).chain([path]).collect::<Vec<String>>())
        {
            let preview = plunge::check(&case).unwrap().to_string();
            assert!(!preview.contains("NaN") && !preview.contains("inf"), "{preview}");
        }
    }
});
