//! Checkpoints, and what `--resume` makes of a folder.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use plunge_amr::{CheckpointWriter, Domain, Mesh};

use crate::common::{IMPACT, Results, Sandbox, assert_near, run};
use crate::{DROP, IN_3D, STILL};

const LATEST: &str = "out/tank/checkpoint.h5";
const PREVIOUS: &str = "out/tank/checkpoint.previous.h5";

pub static UNCUT: LazyLock<Results> = LazyLock::new(|| run(IMPACT, &[]).results());

fn edit(sandbox: &Sandbox, name: &str, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(sandbox.path(name)).unwrap();
    change(&mut bytes);
    fs::write(sandbox.path(name), bytes).unwrap();
}

/// Asserts that `--resume` with these overrides exits with 2, says these words and touches nothing.
#[track_caller]
fn assert_refused(sandbox: &Sandbox, overrides: &[&str], words: &[&str]) {
    let before = sandbox.snapshot();
    words.iter().fold(sandbox.resume(overrides), |exit, words| exit.expect(2, words));
    assert!(sandbox.snapshot() == before);
}

/// With checkpoints at steps 1 and 2.
fn saved_twice() -> Sandbox {
    let sandbox = run(DROP, &["time.max_steps=1"]);
    sandbox.resume(&["time.max_steps=2"]).expect(0, "at step 1,");
    sandbox
}

#[test]
fn a_run_cut_on_either_side_of_a_regrid_equals_the_uncut_one() {
    let uncut = run(IMPACT, &["output.every=0"]);
    let sandbox = Sandbox::new(IMPACT);
    for cut in [uncut.first_regrid() - 1, uncut.first_regrid(), 40] {
        sandbox.resume(&["output.every=0", &format!("time.max_steps={cut}")]).expect(0, "finished");
    }
    assert_eq!(sandbox.results(), uncut.results());
}

#[test]
fn a_run_cut_in_3d_equals_the_uncut_one_with_the_default_frames() {
    let case = DROP.replace("every = 0.01", "");
    let spinning = [&IN_3D[..], &["body.disc.angular_velocity=[1, 2, 3]"]].concat();
    let (sandbox, longer) = (run(&case, &spinning), [&spinning[..], &["time.max_steps=4"]].concat());
    sandbox.resume(&longer).expect(0, "at step 2,");
    assert_eq!(sandbox.results(), run(&case, &longer).results());
}

#[test]
fn rows_and_frames_beyond_the_checkpoint_are_written_exactly_once() {
    let sandbox = run(IMPACT, &["time.max_steps=20"]);
    sandbox.resume(&["time.max_steps=27"]).expect(0, "at step 20,");
    // As a job leaves it that is killed at step 27, in the middle of a row, a frame and a checkpoint.
    fs::rename(sandbox.path(PREVIOUS), sandbox.path(LATEST)).unwrap();
    fs::remove_file(sandbox.path("out/tank/summary.json")).unwrap();
    edit(&sandbox, "out/tank/history.csv", |rows| rows.extend(b"0.0512,0.00"));
    sandbox.write("out/tank/fields/frame-00090.hdf.tmp", "half");
    sandbox.write("out/tank/checkpoint.h5.tmp", "half");
    sandbox.resume(&[]).expect(0, "at step 20,");
    assert_eq!(sandbox.results(), *UNCUT);
}

#[test]
fn a_finished_run_has_nothing_left_to_do() {
    let sandbox = saved_twice();
    let state = || (sandbox.results(), [LATEST, PREVIOUS].map(|name| fs::read(sandbox.path(name)).unwrap()));
    let before = state();
    sandbox.resume(&["time.max_steps=2"]).expect(0, "finished");
    assert!(state() == before);
}

#[test]
fn a_later_end_extends_a_run_without_a_sliver_of_a_step() {
    // 3 x 0.1 is a rounding error beyond 0.3.
    let sandbox = run(STILL, &["time.max_steps=999", "time.end=0.3", "output.every=0.1"]);
    let before = sandbox.output("history.csv");
    sandbox.resume(&["time.max_steps=999", "time.end=0.5", "output.every=0.1", "title=Longer"]).expect(0, "finished");
    assert!(sandbox.output("history.csv").starts_with(&before));
    assert!(sandbox.column("history.csv", "dt")[1..].windows(2).all(|dt| dt[1] > 0.49 * dt[0]));
    assert_eq!(sandbox.frame_times(), [0.0, 0.1, 0.2, 0.3, 0.4, 0.5]);
    assert!(sandbox.output("case.toml").contains("end = 0.5"));
}

#[test]
fn frames_can_be_switched_on_and_off_on_the_way() {
    let sandbox = run(STILL, &[]);
    sandbox.resume(&["time.max_steps=3", "output.every=0.5"]).expect(0, "finished");
    assert_eq!(sandbox.frame_times(), [sandbox.last("history.csv", "t")]);
    sandbox.resume(&["time.max_steps=4"]).expect(0, "finished");
    assert!(!sandbox.list("out/tank").iter().any(|name| name.starts_with("fields")));
}

#[test]
fn every_change_that_cannot_be_honoured_is_named() {
    let sandbox = saved_twice();
    let changes = ["body.disc.density=400", "time.end=0.01", "gas.density=2", "time.max_step=0.1"];
    let words = ["body.disc.density was 500, and is now 400", "time.end", "gas.density", "time.max_step was not given"];
    assert_refused(&sandbox, &changes, &words);
    assert_refused(&sandbox, &IN_3D, &["domain.size"]);
    assert_refused(&sandbox, &["body.disc.name=puck"], &[r#"body was ["disc"], and is now ["puck"]"#]);
    sandbox.resume(&["time.max_steps=2", "body.disc.density=500.0", "gas.density=1.2"]).expect(0, "at step 2,");
}

#[test]
fn a_damaged_checkpoint_is_named_and_the_one_before_is_used_and_kept() {
    let uncut = run(DROP, &["time.max_steps=4"]).results();
    let damages: [fn(&mut Vec<u8>); 3] = [
        |bytes| bytes.clear(),
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| bytes.iter_mut().skip(20_000).step_by(3001).take(10).for_each(|byte| *byte ^= 1),
    ];
    for damage in damages {
        let sandbox = saved_twice();
        let good = fs::read(sandbox.path(PREVIOUS)).unwrap();
        edit(&sandbox, LATEST, damage);
        sandbox.resume(&["time.max_steps=4"]).expect(0, "warning").expect(0, LATEST).expect(0, "at step 1,");
        assert_eq!(sandbox.results(), uncut);
        assert!([LATEST, PREVIOUS].iter().all(|name| sandbox.path(name).exists()));
        assert!(fs::read(sandbox.path(PREVIOUS)).unwrap() == good);
    }
}

#[test]
fn a_run_with_only_damaged_checkpoints_is_replaced_only_with_force() {
    let sandbox = saved_twice();
    [LATEST, PREVIOUS].iter().for_each(|name| edit(&sandbox, name, |bytes| bytes.truncate(1000)));
    assert_refused(&sandbox, &[], &[LATEST, PREVIOUS, "--force"]);
    sandbox.run(&["--resume", "--force", "--set", "time.max_steps=1"]).expect(0, "from the beginning");
    assert!(!sandbox.path(PREVIOUS).exists());
}

#[test]
fn a_series_that_ends_before_the_checkpoint_is_refused() {
    let sandbox = saved_twice();
    edit(&sandbox, "out/tank/body-disc.csv", |rows| rows.truncate(rows.len() - 1));
    assert_refused(&sandbox, &[], &["body-disc.csv ends before the checkpoint"]);
}

#[test]
fn a_newer_format_is_refused() {
    let sandbox = saved_twice();
    let mesh = Mesh::new(Domain::new([0.0; 2], [1.0; 2], [16; 2]), 1);
    CheckpointWriter::create(&mesh, sandbox.path(LATEST), 99).unwrap().finish(None).unwrap();
    assert_refused(&sandbox, &[], &["format version 99"]);
}

#[test]
fn without_a_checkpoint_only_an_unfinished_run_of_the_same_case_is_started_again() {
    let sandbox = Sandbox::new(STILL);
    sandbox.resume(&[]).expect(0, "starting from the beginning");
    let results = sandbox.results();
    fs::remove_file(sandbox.path(LATEST)).unwrap();
    assert_refused(&sandbox, &[], &["checkpoints are gone"]);
    fs::remove_file(sandbox.path("out/tank/summary.json")).unwrap();
    assert_refused(&sandbox, &["liquid.level=0.5"], &["liquid.level", "--force"]);
    sandbox.resume(&[]).expect(0, "starting from the beginning");
    assert_eq!(sandbox.results(), results);
}

#[test]
fn a_user_s_own_case_toml_is_no_run_to_start_again() {
    let sandbox = Sandbox::new(STILL);
    sandbox.write("out/tank/case.toml", STILL);
    assert_refused(&sandbox, &[], &["would be replaced"]);
}

#[test]
fn the_timer_writes_checkpoints_and_changes_no_result() {
    let sandbox = run(IMPACT, &["output.checkpoint_minutes=1e-9"]);
    assert_eq!(sandbox.results(), *UNCUT);
    fs::remove_file(sandbox.path(LATEST)).unwrap();
    sandbox.resume(&[]).expect(0, "at step 39,");
    assert_eq!(sandbox.results(), *UNCUT);
}

#[test]
fn each_job_under_wall_minutes_gets_further_and_exits_with_3() {
    let sandbox = Sandbox::new(IMPACT);
    for steps in 1..=2 {
        sandbox.resume(&["output.wall_minutes=1e-9"]).expect(3, "--resume");
        assert_eq!((&sandbox.summary()["status"], &sandbox.summary()["steps"]), (&"stopped".into(), &steps.into()));
    }
    sandbox.resume(&[]).expect(0, "at step 2,");
    assert_eq!(sandbox.results(), *UNCUT);
}

#[test]
fn a_checkpoint_of_every_format_version_opens_and_continues() {
    ["checkpoint-1", "checkpoint-2", "checkpoint-3", "checkpoint-4", "checkpoint-5"]
        .into_iter()
        .for_each(assert_continues);
}

fn with_fixture(fixture: &str) -> Sandbox {
    let sandbox = Sandbox::new("");
    fs::create_dir_all(sandbox.path("out/tank")).unwrap();
    for file in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(fixture)).unwrap() {
        let file = file.unwrap();
        fs::copy(file.path(), sandbox.path("out/tank").join(file.file_name())).unwrap();
    }
    sandbox.write("tank.toml", &sandbox.output("case.toml"));
    sandbox
}

fn assert_continues(fixture: &str) {
    let sandbox = with_fixture(fixture);
    let (case, before) = (sandbox.output("case.toml"), sandbox.output("body-disc.csv"));
    sandbox.resume(&["time.max_steps=14"]).expect(0, "at step 10,");
    let rows = sandbox.output("body-disc.csv");
    let widths: Vec<_> = rows.lines().map(|row| row.split(',').count()).collect();
    assert!(rows.starts_with(&before) && widths.len() == 16 && widths.iter().all(|&width| width == widths[0]));
    let end = format!("time.end={}", sandbox.last("body-disc.csv", "t"));
    let uncut = run(&case, &["time.max_steps=99", &end]);
    // The older ones began with other methods.
    for column in ["y", "vy"] {
        assert_near(sandbox.last("body-disc.csv", column) / uncut.last("body-disc.csv", column), 1.0, 0.05);
    }
    assert_near(sandbox.summary()["liquid_volume_drift"].as_f64().unwrap(), 0.0, 1e-3);
}

#[test]
fn a_run_that_cut_the_faces_of_its_panels_into_triangles_goes_on_with_those() {
    let sandbox = with_fixture("cut-panels");
    fs::create_dir_all(sandbox.path("out/tank/panels/floor")).unwrap();
    fs::rename(sandbox.path("out/tank/pressure.csv"), sandbox.path("out/tank/panels/floor/pressure.csv")).unwrap();
    sandbox.resume(&["panels.floor.file=out/tank/floor.obj", "time.max_steps=4"]).expect(0, "at step 2,");
    assert_eq!(sandbox.header("panels/floor/pressure.csv"), "t,fx,fy,fz,p1,p2,p3");
}

#[test]
fn a_run_keeps_the_mesh_that_was_the_default_when_it_began() {
    let sandbox = with_fixture("checkpoint-3");
    sandbox.write("tank.toml", &sandbox.output("case.toml").replace("surface = \"everywhere\"\n", ""));
    assert!(!sandbox.read("tank.toml").contains("everywhere"));
    sandbox.resume(&["time.max_steps=12"]).expect(0, "at step 10,");
    assert!(sandbox.output("case.toml").contains("everywhere"));
    assert_refused(&sandbox, &["time.max_steps=14", "grid.surface=near-bodies"], &["grid.surface was"]);
}

#[test]
fn a_run_from_before_the_fast_scheme_goes_on_with_today_s_defaults() {
    let sandbox = with_fixture("checkpoint-2");
    sandbox.write("tank.toml", &sandbox.output("case.toml").replace("cfl = 0.3\ncycles = 2\n", ""));
    sandbox.resume(&["time.max_steps=12"]).expect(0, "at step 10,");
    assert!(sandbox.output("case.toml").contains("courant = 0.6"));
    assert_refused(&sandbox, &["time.max_steps=14", "time.courant=0.3"], &["time.courant was 0.6"]);
}
