//! Signals, kills and full disks.

use std::fs;
use std::process::Command;
use std::thread::sleep;
use std::time::Instant;

use crate::common::{Exit, IMPACT, Job, Sandbox, run, set};
use crate::resume::UNCUT;

/// Resumes with no file allowed to grow beyond this many blocks of 512 bytes.
fn resume_on_small_disk(sandbox: &Sandbox, blocks: u32, overrides: &[&str]) -> Exit {
    let script = format!(r#"ulimit -f {blocks}; exec "$0" run tank.toml --threads 1 --resume "$@""#);
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_plunge")]).args(set(overrides)).current_dir(sandbox.path("."));
    Job::start(&mut shell).wait()
}

/// Starts a run as the last arguments of another command.
fn start_through(sandbox: &Sandbox, wrapper: &[&str], overrides: &[&str]) -> Job {
    let mut command = Command::new(wrapper[0]);
    command.args(&wrapper[1..]).args([env!("CARGO_BIN_EXE_plunge"), "run", "tank.toml", "--threads", "1"]);
    Job::start(command.args(set(overrides)).current_dir(sandbox.path(".")))
}

#[test]
fn a_signal_stops_a_run_with_a_checkpoint_that_leads_to_the_uncut_result() {
    for signal in ["TERM", "INT", "USR1", "HUP", "XCPU"] {
        let sandbox = Sandbox::new(IMPACT);
        // The tests themselves may be running under `nohup`.
        let job = start_through(
            &sandbox,
            if cfg!(target_os = "linux") { &["env", "--default-signal=HUP"] } else { &["env"] },
            &["time.max_steps=100000"],
        );
        sandbox.wait_for("fields.hdf.series");
        job.signal(signal);
        job.wait().expect(3, "stopped");
        assert_eq!(sandbox.summary()["status"], "stopped");
        // A busy machine may deliver the signal after any number of steps.
        let steps = sandbox.summary()["steps"].as_u64().unwrap();
        let further = format!("time.max_steps={}", steps + 5);
        sandbox.resume(&[&further]).expect(0, &format!("at step {steps},"));
        assert_eq!(sandbox.results(), run(IMPACT, &[&further]).results());
    }
}

#[test]
fn twenty_runs_killed_at_random_moments_resume_to_the_uncut_result() {
    // With a checkpoint after every step, much of a run's time goes into writing them.
    let eager = ["output.checkpoint_minutes=1e-9"];
    let start = Instant::now();
    run(IMPACT, &eager);
    let (duration, mut random) = (start.elapsed(), 2024_u64);
    for _ in 0..20 {
        random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let (sandbox, moment) = (Sandbox::new(IMPACT), duration.mul_f64(random as f64 / u64::MAX as f64));
        let job = sandbox.start(&eager);
        sleep(moment);
        drop(job);
        let exit = sandbox.resume(&[]).expect(0, "finished");
        assert!(!exit.stderr.contains("warning"), "{}", exit.stderr);
        assert_eq!(sandbox.results(), *UNCUT, "killed after {moment:?}");
    }
}

#[test]
fn a_full_disk_is_named_and_spoils_no_earlier_file() {
    let sandbox = run(IMPACT, &["time.max_steps=2", "output.pictures=0"]);
    let earlier = || {
        ["checkpoint.h5", "fields/frame-00000.hdf"].map(|name| fs::read(sandbox.path("out/tank").join(name)).unwrap())
    };
    let (before, rows) = (earlier(), sandbox.output("history.csv"));
    let fills = [
        (4, ["output.every=0", "output.pictures=0"], ".csv"),
        (4, ["output.every=0", "output.pictures=10000"], "animation.gif"),
        (40, ["output.every=0", "output.pictures=0"], "checkpoint.h5"),
        (40, ["output.every=0.01", "output.pictures=0"], ".hdf"),
    ];
    for (blocks, outputs, file) in fills {
        resume_on_small_disk(&sandbox, blocks, &outputs)
            .expect(1, "cannot write")
            .expect(1, file)
            .expect(1, "too large");
        assert!(earlier() == before);
        assert!(sandbox.output("history.csv").starts_with(&rows) && sandbox.output("history.csv").ends_with('\n'));
    }
    sandbox.resume(&[]).expect(0, "at step 2,");
    assert_eq!(sandbox.results(), *UNCUT);
}

#[test]
fn a_run_under_nohup_outlives_its_terminal() {
    let sandbox = Sandbox::new(IMPACT);
    let job = start_through(&sandbox, &["nohup"], &["time.max_steps=300"]);
    sandbox.wait_for("fields.hdf.series");
    job.signal("HUP");
    job.wait().expect(0, "finished");
}

#[test]
fn a_second_job_in_a_folder_is_refused_until_the_first_is_dead() {
    let sweep = ["study", "sweep", "tank.toml", "--vary", "body.disc.density=2000,3000", "--out"];
    let (sandbox, long) = (Sandbox::new(IMPACT), ["time.max_steps=100000", "time.end=1000", "output.every=0"]);
    let job = sandbox.start(&long);
    sandbox.wait_for("animation.gif");
    sandbox.resume(&long).expect(2, "out/tank is in use by another job (process");
    sandbox.run(&["--force"]).expect(2, "in use");
    sandbox.plunge(&[&sweep[..], &["out/tank", "--force"]].concat()).expect(2, "in use");
    drop(job);
    sandbox.run(&["--force"]).expect(0, "finished");
    assert_eq!(sandbox.results(), *UNCUT);
    assert!(sandbox.list("out/tank").iter().all(|name| !name.contains("lock")));

    let (sandbox, sweep) = (Sandbox::new(IMPACT), [&sweep[..], &["out/tank", "--threads", "1"]].concat());
    let job = Job::start(sandbox.command(&sweep).args(set(&long)));
    sandbox.wait_for("density-2000/animation.gif");
    sandbox.plunge(&sweep).expect(2, "in use");
    sandbox.run(&["--force", "--out", "out/tank/density-2000"]).expect(2, "in use");
    drop(job);
    sandbox.plunge(&sweep).expect(0, "");
}
