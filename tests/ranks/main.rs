//! The `plunge` command under Open MPI's `mpirun`.

#![cfg(feature = "mpi")]

#[path = "../common/mod.rs"]
mod common;

use std::process::Command;
use std::time::{Duration, Instant};

use common::{Exit, IMPACT, Job, Sandbox, run, set, signal};

/// A spinning sphere that hits the water, on a mesh that follows it.
const IMPACT_3D: &str = r#"
domain.size = [0.625, 0.625, 1.5]
grid = { cells = [20, 20, 48], levels = 2 }
liquid.level = 0.59
time = { end = 0.5, max_steps = 20 }
output.every = 0.01

[[body]]
name = "ball"
shape = "sphere"
diameter = 0.22
density = 2000
position = [0.3, 0.33, 0.75]
velocity = [0.3, 0, -3]
angular_velocity = [1, 2, 0]

[[probe]]
name = "u"
kind = "velocity"
position = [0.5, 0.5, 0.5]

[[probe]]
name = "h"
kind = "surface"
position = [0.5, 0.5]
"#;

/// Starts `plunge` on ranks that first run a line of shell, with their number in `$RANK`.
fn launch(sandbox: &Sandbox, ranks: usize, prelude: &str, arguments: &[&str]) -> Job {
    let script = format!("RANK=$OMPI_COMM_WORLD_RANK\n{prelude}\nexec \"$0\" \"$@\"");
    let flags = "--oversubscribe --bind-to none --allow-run-as-root --timeout 300 --mca mpi_yield_when_idle 1 \
                 --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo";
    let mut mpirun = Command::new("mpirun");
    // Launchers that start at the same moment race for a shared session folder.
    mpirun.args(flags.split(' ')).env("TMPDIR", sandbox.path(".")).current_dir(sandbox.path("."));
    Job::start(
        mpirun.args(["-n", &ranks.to_string(), "sh", "-c", &script, env!("CARGO_BIN_EXE_plunge")]).args(arguments),
    )
}

/// Runs, or resumes, with these overrides.
fn run_on(sandbox: &Sandbox, ranks: usize, threads: usize, overrides: &[&str]) -> Exit {
    let threads = threads.to_string();
    let arguments = [&["run", "tank.toml", "--resume", "--threads", &threads], &set(overrides)[..]].concat();
    launch(sandbox, ranks, "", &arguments).wait()
}

/// Asserts that each number of ranks and threads gives the results of one process, and returns that run.
#[track_caller]
fn assert_same_on(layouts: &[(usize, usize)], case: &str, overrides: &[&str]) -> Sandbox {
    let alone = run(case, overrides);
    for &(ranks, threads) in layouts {
        let sandbox = Sandbox::new(case);
        let exit = run_on(&sandbox, ranks, threads, overrides).expect(0, "finished");
        assert_eq!(exit.stderr.matches("finished").count(), 1);
        assert_eq!([&sandbox.summary()["ranks"], &sandbox.summary()["threads"]], [ranks, threads]);
        assert_eq!(sandbox.results(), alone.results(), "on {ranks} ranks of {threads} threads");
    }
    alone
}

#[track_caller]
fn assert_one_error(job: Job, code: i32, words: &str) {
    let exit = job.wait().expect(code, words);
    assert_eq!(exit.stderr.lines().filter(|line| line.starts_with("error:")).count(), 1, "{}", exit.stderr);
}

#[test]
fn ranks_and_threads_change_no_result_in_2d() {
    let finer = [
        "grid.cells=[32, 128]",
        "grid.levels=3",
        "time.max_steps=50",
        "liquid.level=0.355",
        "body.disc.position=[0.11, 0.412]",
    ];
    assert_same_on(&[(1, 2), (2, 1), (2, 2), (3, 1), (3, 2), (5, 1)], IMPACT, &finer).first_regrid();
}

#[test]
fn ranks_and_threads_change_no_result_in_3d() {
    assert_same_on(&[(1, 2), (2, 2), (3, 1), (5, 1)], IMPACT_3D, &[]).first_regrid();
}

#[test]
fn more_ranks_than_coarse_patches_change_no_result() {
    assert_same_on(&[(5, 1)], IMPACT, &["time.max_steps=20"]);
}

#[test]
fn probes_on_walls_corners_and_rank_borders_read_the_same_on_any_ranks() {
    // Patches, and so levels and ranks, meet at multiples of an eighth. The disc passes over the last place.
    let places = (0..15).map(|n| [f64::from(n % 3) / 8.0, f64::from(n / 3) / 4.0]).chain([[0.11, 0.315]]);
    let probe = |(n, [x, y]): (usize, [f64; 2])| {
        [("pressure", vec![x, y]), ("velocity", vec![x, y]), ("surface", vec![x])]
            .map(|(kind, at)| format!("[[probe]]\nname = '{kind}{n}'\nkind = '{kind}'\nposition = {at:?}\n"))
    };
    assert_same_on(
        &[(4, 1)],
        &(IMPACT.to_owned() + &places.enumerate().flat_map(probe).collect::<String>()),
        &["grid.cells=[32, 128]"],
    );
}

#[test]
fn a_run_cut_at_a_regrid_and_resumed_on_other_ranks_equals_the_uncut_one() {
    for case in [IMPACT, IMPACT_3D] {
        let (uncut, sandbox) = (run(case, &["output.every=0"]), Sandbox::new(case));
        for (ranks, cut) in [(2, uncut.first_regrid() - 1), (3, uncut.first_regrid())] {
            run_on(&sandbox, ranks, 1, &["output.every=0", &format!("time.max_steps={cut}")]).expect(0, "finished");
        }
        sandbox.resume(&["output.every=0"]).expect(0, "resuming");
        assert_eq!(sandbox.results(), uncut.results());
    }
}

#[test]
fn all_ranks_fall_back_from_a_damaged_checkpoint() {
    let sandbox = run(IMPACT, &["time.max_steps=2", "output.checkpoint_minutes=1e-9"]);
    sandbox.write("out/tank/checkpoint.h5", "damaged");
    let exit = run_on(&sandbox, 2, 1, &["time.max_steps=4"]).expect(0, "at step 1,");
    assert_eq!(exit.stderr.matches("warning").count(), 1);
    assert_eq!(sandbox.results(), run(IMPACT, &["time.max_steps=4"]).results());
}

#[test]
fn bad_input_on_any_rank_ends_all_with_one_message() {
    let sandbox = Sandbox::new(IMPACT);
    assert_one_error(launch(&sandbox, 2, "", &["run", "tank.toml", "--out", "tank.toml/run"]), 2, "cannot write");
    assert_one_error(launch(&sandbox, 2, "", &["run", "tank.toml", "--resum"]), 2, "--resume");
    sandbox.write("elsewhere/empty", "");
    assert_one_error(launch(&sandbox, 2, "[ $RANK = 0 ] || cd elsewhere", &["run", "tank.toml"]), 2, "cannot read");
    assert!(!sandbox.path("out").exists());
}

#[test]
fn a_failed_write_or_step_ends_all_ranks_with_one_message() {
    let sandbox = Sandbox::new(IMPACT);
    let arguments = ["run", "tank.toml", "--force", "--threads", "1", "--set"];
    let job = launch(&sandbox, 2, "", &[&arguments[..], &["body.disc.prescribed.x=10*sqrt(0.0004 - t)"]].concat());
    assert_one_error(job, 1, "body 'disc'");
    assert_eq!(sandbox.summary()["status"], "failed");

    let sandbox = Sandbox::new(IMPACT);
    let job = start_endless(&sandbox);
    // Root may write anywhere, but not into a folder that is gone.
    std::fs::rename(sandbox.path("out"), sandbox.path("moved")).unwrap();
    assert_one_error(job, 1, "cannot write");
}

/// On two ranks that leave their process numbers in `0.pid` and `1.pid`. Returns once they are stepping.
fn start_endless(sandbox: &Sandbox) -> Job {
    let overrides = ["time.end=100", "time.max_steps=2000", "body.disc.free=[]", "body.disc.velocity=[0, 0]"];
    let arguments = ["run", "tank.toml", "--threads", "1", "--set", "output.checkpoint_minutes=1e-3"];
    let job = launch(sandbox, 2, "echo $$ > $RANK.pid", &[&arguments[..], &set(&overrides)].concat());
    sandbox.wait_for("checkpoint.h5");
    job
}

#[test]
fn a_signal_to_the_launcher_or_to_one_rank_stops_all_with_a_checkpoint() {
    for to_launcher in [true, false] {
        let sandbox = Sandbox::new(IMPACT);
        let job = start_endless(&sandbox);
        if to_launcher {
            job.signal("USR1")
        } else {
            signal("TERM", sandbox.read("1.pid").trim())
        }
        job.wait().expect(3, "stopped");
        assert_eq!(sandbox.summary()["status"], "stopped");
    }
}

#[test]
fn a_killed_rank_ends_the_job_within_seconds_with_one_message() {
    let sandbox = Sandbox::new(IMPACT);
    let (job, start) = (start_endless(&sandbox), Instant::now());
    signal("KILL", sandbox.read("1.pid").trim());
    let exit = job.wait();
    assert_ne!(exit.code, Some(0));
    // The launcher names the rank, and the one that is left adds nothing.
    assert_eq!(exit.stderr.matches("exited on signal 9").count(), 1, "{}", exit.stderr);
    assert!(
        !exit.stderr.lines().any(|line| line.starts_with("error:") || line.contains("panicked")),
        "{}",
        exit.stderr
    );
    assert!(start.elapsed() < Duration::from_secs(20));
}

#[test]
fn a_study_on_ranks_goes_past_a_failure_resumes_and_equals_that_of_one_process() {
    let (alone, shared) = (Sandbox::new(IMPACT), Sandbox::new(IMPACT));
    let command = "study sweep tank.toml --threads 1 --out out/tank --set time.max_steps=6 \
                   --vary body.disc.prescribed.x=10*sqrt(0.0004-t),0.2";
    let arguments: Vec<_> = command.split_whitespace().collect();
    let printed = alone.plunge(&arguments).expect(1, "these runs failed").stdout;
    assert_eq!(launch(&shared, 3, "", &arguments).wait().expect(1, "these runs failed").stdout, printed);
    assert_one_error(launch(&shared, 2, "", &arguments), 1, "finished earlier");
    assert_eq!(shared.output("x-0.2/body-disc.csv"), alone.output("x-0.2/body-disc.csv"));
    let bytes = |sandbox: &Sandbox| std::fs::read(sandbox.path("out/tank/x-0.2/animation.gif")).unwrap();
    assert!(bytes(&shared) == bytes(&alone));

    let arguments = ["study", "cost", "tank.toml", "--threads", "1", "--set", "time.max_steps=2", "--estimate-uniform"];
    assert_eq!(launch(&shared, 2, "", &arguments).wait().expect(0, "").stdout.matches("times as fast").count(), 1);
}

#[test]
fn check_prints_once() {
    let exit = launch(&Sandbox::new(IMPACT), 2, "", &["check", "tank.toml"]).wait().expect(0, "");
    assert_eq!(exit.stdout.matches("finest level").count(), 1);
}

#[test]
#[cfg(target_os = "linux")]
fn unbound_ranks_share_out_the_cores() {
    let sandbox = Sandbox::new(IMPACT);
    launch(&sandbox, 2, "", &["run", "tank.toml", "--set", "time.max_steps=1"]).wait().expect(0, "finished");
    assert_eq!(sandbox.summary()["threads"], (std::thread::available_parallelism().unwrap().get() / 2).max(1));
}

#[test]
fn a_tied_body_that_lands_has_the_same_surface_pressure_on_any_ranks() {
    let link = "[[link]]\nname = 'a'\nkind = 'spring'\nbody = 'ball'\nanchor = [0, 0, 1]\nstiffness = 1e3";
    let (case, overrides) =
        (format!("{IMPACT_3D}{link}"), ["body.ball.position=[0.13,0.33,0.725]", "body.ball.velocity=[-3,0,-3]"]);
    let (alone, shared) = (run(&case, &overrides), Sandbox::new(&case));
    run_on(&shared, 3, 1, &overrides).expect(0, "finished");
    assert_eq!(shared.results(), alone.results());
    let last = format!("out/tank/fields/{}", alone.list("out/tank/fields").pop().unwrap());
    assert!(
        last.ends_with(".vtp")
            && std::fs::read(shared.path(&last)).unwrap() == std::fs::read(alone.path(&last)).unwrap()
    );
}
