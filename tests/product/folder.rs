//! What is replaced, and what never is.

use std::fs;

use crate::common::{Sandbox, run};
use crate::{DROP, STILL};

#[test]
fn a_run_is_replaced_only_with_force() {
    let sandbox = run(STILL, &[]);
    sandbox.run(&["--set", "time.max_steps=3"]).expect(2, "--force");
    assert_eq!(sandbox.summary()["steps"], 2);
    sandbox.run(&["--set", "time.max_steps=3", "--force"]).expect(0, "");
    assert_eq!(sandbox.summary()["steps"], 3);
}

#[test]
fn force_removes_the_old_run_and_nothing_else() {
    for was_killed in [false, true] {
        let sandbox = run(DROP, &["time.max_steps=1"]);
        if was_killed {
            fs::remove_file(sandbox.path("out/tank/summary.json")).unwrap();
        }
        sandbox.write("out/tank/body-measured.csv", "mine");
        sandbox.write("out/tank/fields/frame-1.hdf", "mine");
        sandbox.write("out/tank/checkpoint.previous.h5", "old");
        sandbox.write("out/tank/checkpoint.h5.tmp", "half");
        sandbox.write("tank.toml", STILL);
        sandbox.run(&["--force"]).expect(0, "");
        assert_eq!(
            sandbox.list("out/tank"),
            [
                "animation.gif",
                "body-measured.csv",
                "case.toml",
                "checkpoint.h5",
                "fields",
                "history.csv",
                "report.html",
                "summary.json"
            ]
        );
        assert_eq!(sandbox.list("out/tank/fields"), ["frame-1.hdf"]);
    }
}

#[test]
fn bad_input_leaves_the_old_run_even_with_force() {
    let sandbox = run(STILL, &[]);
    let before = (sandbox.list("out/tank"), sandbox.summary());
    sandbox.run(&["--force", "--set", "liquid.velocity=['sqrt(x - 0.5)', 0]"]).expect(2, "liquid.velocity");
    assert_eq!((sandbox.list("out/tank"), sandbox.summary()), before);
}

#[test]
fn a_user_s_file_with_one_of_our_names_needs_force() {
    for name in ["case.toml", "probes.csv", "body-disc.csv"] {
        let sandbox = Sandbox::new(DROP);
        sandbox.write(name, "mine");
        sandbox.run(&["--out", "."]).expect(2, name);
        assert_eq!(sandbox.read(name), "mine");
    }
}

#[test]
fn a_folder_with_other_files_needs_no_force() {
    Sandbox::new(STILL).run(&["--out", "."]).expect(0, "");
}

#[test]
fn a_folder_s_own_case_runs_into_it_again() {
    let sandbox = run(STILL, &[]);
    let before = (sandbox.output("case.toml"), sandbox.summary()["state_hash"].clone());
    sandbox.plunge(&["run", "out/tank/case.toml", "--out", "out/tank", "--force"]).expect(0, "");
    assert_eq!((sandbox.output("case.toml"), sandbox.summary()["state_hash"].clone()), before);
}
