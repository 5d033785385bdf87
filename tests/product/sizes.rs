//! Large grids and long runs.

use std::fs;

use crate::common::{Sandbox, run, set};

#[test]
fn a_large_grid_that_halves_only_once_runs_as_it_is_or_moves_to_suit_its_levels() {
    let case = "domain.size = [0.814, 0.534]\ngrid.cells = [814, 534]\nliquid.level = 0.2
        time = { end = 1, max_steps = 1 }\noutput = { every = 0, pictures = 0 }";
    assert!(run(case, &[]).output("case.toml").contains("cells = [814, 534]"));
    let sandbox = Sandbox::new(case);
    sandbox.run(&set(&["grid.levels=4"])).expect(0, "using 816 x 536");
    assert!(sandbox.output("case.toml").contains("cells = [816, 536]"));
}

#[test]
fn check_predicts_the_disk_of_two_thousand_steps_with_regrids_within_a_factor_of_two() {
    let case = "domain = { size = [2, 0.25], gravity = 0 }
        boundary = { x_min = 'periodic', x_max = 'periodic' }
        grid = { cells = [128, 16], levels = 2 }
        body = [{ shape = 'circle', diameter = 0.08, position = [0.5, 0.125], velocity = [1, 0], free = [] }]
        time = { end = 1000, max_steps = 2000 }
        output = { every = 0.5, pictures = 0 }";
    let sandbox = run(case, &[]);
    assert!(sandbox.first_regrid() < 2000 && sandbox.summary()["steps"] == 2000);
    let printed = sandbox.plunge(&["check", "tank.toml"]).expect(0, "").stdout;
    let words: Vec<_> = printed.split_whitespace().skip_while(|&word| word != "disk").collect();
    assert_eq!(words[2], "MB,");
    let files = ["out/tank", "out/tank/fields"].into_iter().flat_map(|path| fs::read_dir(sandbox.path(path)).unwrap());
    let bytes: u64 = files.map(|file| file.unwrap().metadata().unwrap().len()).sum();
    let ratio = 1e6 * words[1].parse::<f64>().unwrap() / bytes as f64;
    assert!((0.5..2.0).contains(&ratio), "{ratio}");
}
