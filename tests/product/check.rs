//! `plunge check` and `plunge --version`.

use std::fs;

use crate::DROP;
use crate::common::{Sandbox, run};

#[test]
fn check_prints_exact_mass_properties_and_writes_nothing() {
    let sandbox = Sandbox::new(DROP);
    let printed = sandbox.plunge(&["check", "tank.toml", "--set", "body.disc.density=400"]).expect(0, "").stdout;
    // rho pi r^2, pi r^2 and m r^2 / 2.
    for words in ["19.635 kg/m", "0.0490874 m^3/m", "0.153398 kg m^2/m", "(0.5, 0.6) m", "32 x 32", "memory"] {
        assert!(printed.contains(words), "no {words:?} in:\n{printed}");
    }
    assert_eq!(sandbox.list("."), ["tank.toml"]);
}

#[test]
fn check_predicts_the_disk_within_a_factor_of_two() {
    let sandbox = run(DROP, &["grid.cells=[64, 64]"]);
    let printed = sandbox.plunge(&["check", "out/tank/case.toml"]).stdout;
    let words: Vec<_> = printed.split_whitespace().skip_while(|&word| word != "disk").collect();
    assert_eq!(words[2..], ["kB,", "with", "3", "frames"]);
    let files = ["out/tank", "out/tank/fields"].into_iter().flat_map(|path| fs::read_dir(sandbox.path(path)).unwrap());
    let bytes: u64 = files.map(|file| file.unwrap().metadata().unwrap().len()).sum();
    let ratio = 1e3 * words[1].parse::<f64>().unwrap() / bytes as f64;
    assert!((0.5..2.0).contains(&ratio), "{ratio}");
}

#[test]
fn closed_pipes_do_no_harm() {
    let sandbox = Sandbox::new(DROP);
    for command in ["check", "run"] {
        let (_, writer) = std::io::pipe().unwrap();
        let status =
            sandbox.command(&[command, "tank.toml"]).stdout(writer.try_clone().unwrap()).stderr(writer).status();
        assert_eq!(status.unwrap().code(), Some(0));
    }
}

#[test]
fn the_version_and_the_summary_name_the_build() {
    let sandbox = run(DROP, &["time.max_steps=1"]);
    let (printed, summary) = (sandbox.plunge(&["--version"]).expect(0, "").stdout, sandbox.summary());
    assert!(printed.starts_with(concat!("plunge ", env!("CARGO_PKG_VERSION"), " (features: ")), "{printed}");
    assert_eq!(summary["version"], env!("CARGO_PKG_VERSION"));
    assert_eq!([printed.contains("mpi"), summary["features"][0] == "mpi"], [cfg!(feature = "mpi"); 2]);
}
