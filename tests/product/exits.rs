//! Exit codes and messages.

use crate::common::{Sandbox, run, set};
use crate::{DROP, STILL};

#[test]
fn bad_input_exits_with_2_and_writes_nothing() {
    let sandbox = Sandbox::new(DROP);
    sandbox.plunge(&["run", "absent.toml"]).expect(2, "absent.toml");
    sandbox.run(&["--set", "time.end=-1"]).expect(2, "time.end");
    sandbox.run(&["--set", "liquid.velocity=['sqrt(x - 0.5)', 0]"]).expect(2, "liquid.velocity");
    sandbox.run(&["--threads", "0"]).expect(2, "--threads");
    sandbox.run(&["--set", "output.wall_minutes=-1"]).expect(2, "output.wall_minutes");
    sandbox.run(&["--out", "tank.toml"]).expect(2, "not a folder");
    sandbox.run(&["--out", "tank.toml/run"]).expect(2, "cannot write");
    assert_eq!(sandbox.list("."), ["tank.toml"]);
}

#[test]
fn a_mistyped_misplaced_or_repeated_key_is_refused_with_its_line() {
    let refusal = |line: &str| {
        let sandbox = Sandbox::new(&STILL.replace("level = 0.4", &format!("level = 0.4\n{line}")));
        sandbox.run(&[]).expect(2, "tank.toml:10")
    };
    refusal("viscocity = 1e-3").expect(2, "viscosity");
    refusal("cfl = 0.2").expect(2, "time");
    refusal("level = 0.5").expect(2, "duplicate");
}

#[test]
fn a_title_in_a_code_page_loads_or_is_refused_with_its_line() {
    let sandbox = Sandbox::new("");
    // A Cyrillic title in Windows-1251, and a Japanese one in Shift JIS whose second byte reads as a backslash.
    for (title, code, words) in [(b"\xc3\xe8", 0, ""), (b"\x95\x5c", 2, "tank.toml:2")] {
        std::fs::write(sandbox.path("tank.toml"), [b"\ntitle = \"", &title[..], b"\"", STILL.as_bytes()].concat())
            .unwrap();
        sandbox.plunge(&["check", "tank.toml"]).expect(code, words);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_grid_beyond_the_machine_s_memory_is_refused() {
    let sandbox = Sandbox::new(STILL);
    for command in ["check", "run"] {
        sandbox
            .plunge(&[command, "tank.toml", "--set", "grid.cells=[1048576, 1048576]", "--set", "grid.levels=6"])
            .expect(2, "of memory");
    }
    assert_eq!(sandbox.list("."), ["tank.toml"]);
}

#[test]
fn a_failed_step_exits_with_1_and_keeps_the_series_a_last_frame_and_the_cause() {
    let sandbox = Sandbox::new(DROP);
    let lost = "body.disc.prescribed.x=sqrt(0.005 - t)";
    sandbox.run(&["--set", lost, "--set", "body.disc.velocity=[0.07071067811865475, -1]"]).expect(1, "body 'disc'");
    let (summary, times) = (sandbox.summary(), sandbox.column("body-disc.csv", "t"));
    assert_eq!(summary["status"], "failed");
    assert!(summary["message"].as_str().unwrap().contains("body 'disc'"));
    assert_eq!(summary["steps"], times.len() - 1);
    assert_eq!(sandbox.frame_times(), [0.0, times[times.len() - 1]]);
}

#[test]
fn a_failed_run_without_frames_still_leaves_a_last_one() {
    let sandbox = Sandbox::new(DROP);
    let lost = ["body.disc.prescribed.x=sqrt(0.0025 - t)", "body.disc.velocity=[0.05, -1]", "output.every=0"];
    sandbox.run(&set(&lost)).expect(1, "body 'disc'");
    assert_eq!(sandbox.frame_times(), [sandbox.last("history.csv", "t")]);
}

#[test]
#[cfg(not(feature = "mpi"))]
fn without_mpi_several_ranks_are_refused_in_one_message() {
    let sandbox = Sandbox::new(STILL);
    let launch = |variables: &[(&str, &str)]| {
        crate::common::Job::start(sandbox.command(&["run", "tank.toml"]).envs(variables.iter().copied())).wait()
    };
    for size in ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"] {
        launch(&[(size, "2")]).expect(2, "--features mpi");
    }
    launch(&[("PMIX_RANK", "1")]).expect(2, "--features mpi");
    for rank in ["PMIX_RANK", "PALS_RANKID", "PMI_ID"] {
        launch(&[("SLURM_PROCID", "0"), ("SLURM_STEP_NUM_TASKS", "1"), (rank, "1")]).expect(2, "--features mpi");
    }
    // A step that is started from an interactive shell inherits its variables.
    launch(&[("SLURM_PTY_PORT", "4000"), ("SLURM_PROCID", "3"), ("SLURM_STEP_NUM_TASKS", "8")]).expect(2, "");
    assert_eq!(launch(&[("PMI_SIZE", "2"), ("PMI_RANK", "1")]).expect(2, "").stderr, "");
    assert_eq!(sandbox.list("."), ["tank.toml"]);
}

#[test]
fn a_batch_script_or_an_interactive_shell_of_many_tasks_is_no_launcher() {
    let batch = [("SLURM_NTASKS", "8"), ("SLURM_PROCID", "0")];
    for more in [&[][..], &[("SLURM_STEP_NUM_TASKS", "8"), ("SLURM_PTY_PORT", "4000"), ("SLURM_TASK_PID", "1")]] {
        let sandbox = Sandbox::new(STILL);
        let mut command = sandbox.command(&["run", "tank.toml"]);
        assert!(command.envs(batch).envs(more.iter().copied()).output().unwrap().status.success());
    }
}

#[test]
fn a_log_gets_a_few_plain_lines_and_standard_output_none() {
    let exit = Sandbox::new(STILL).run(&["--set", "time.max_steps=60", "--set", "time.end=100"]).expect(0, "100%");
    assert_eq!(exit.stderr.lines().filter(|line| line.contains("% t = ")).count(), 21);
    assert!(exit.stdout.is_empty() && !exit.stderr.contains(['\r', '\x1b']));
}

#[test]
fn a_tank_that_fills_draws_a_warning() {
    let sides = "[boundary]\ny_min = { velocity = [0, 0.5] }\ny_max = 'open'";
    let sandbox = Sandbox::new(&format!("{STILL}{sides}"));
    sandbox.run(&["--set", "time.max_steps=100", "--set", "time.end=0.04"]).expect(0, "volume changed by +5.0%");
}

#[test]
fn grids_of_any_size_run() {
    for cells in ["[440, 263]", "[101, 101]", "[17, 33]"] {
        run(STILL, &[&format!("grid.cells={cells}"), "time.max_steps=1"]);
    }
}

#[test]
fn levels_that_do_not_divide_the_grid_get_the_nearest_that_they_do() {
    let sandbox = Sandbox::new(STILL);
    sandbox.run(&["--set", "grid.cells=[101, 63]", "--set", "grid.levels=3"]).expect(0, "using 100 x 64");
}
