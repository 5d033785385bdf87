//! Drives the `plunge` executable on a case in a temporary folder, and reads what it wrote.

#![allow(dead_code, reason = "each test binary uses its own part")]

use std::fs;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

/// A spinning disc that hits the water. The mesh changes within 40 steps, as the disc leaves a patch behind.
pub const IMPACT: &str = r#"
domain.size = [0.25, 1]
grid = { cells = [16, 64], levels = 2 }
liquid.level = 0.31
time = { end = 0.5, max_steps = 40 }
output.every = 0.01

[[body]]
name = "disc"
shape = "circle"
diameter = 0.1
density = 3000
position = [0.11, 0.375]
velocity = [0.2, -2]
angular_velocity = 3

[[probe]]
name = "p"
kind = "pressure"
position = [0.125, 0.25]
"#;

/// A temporary working folder that holds `tank.toml`. Runs go to `out/tank`, unless `--out` says otherwise.
pub struct Sandbox(TempDir);

/// How a command ended.
#[derive(Debug)]
pub struct Exit {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// A command under way. It is killed if a test drops it.
pub struct Job(Option<Child>);

/// All that a run has written and that neither ranks, threads nor interruptions may change.
#[derive(Debug, PartialEq)]
pub struct Results {
    summary: Vec<Value>,
    series: Vec<(String, String)>,
    frames: Option<(Vec<f64>, Vec<String>)>,
}

/// The arguments that set each `KEY=VALUE`.
pub fn set<'a>(overrides: &[&'a str]) -> Vec<&'a str> {
    overrides.iter().flat_map(|&set| ["--set", set]).collect()
}

/// Runs a case, which must finish. Each override is a `KEY=VALUE`.
#[track_caller]
pub fn run(case: &str, overrides: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new(case);
    sandbox.run(&set(overrides)).expect(0, "finished");
    sandbox
}

impl Sandbox {
    pub fn new(case: &str) -> Self {
        let sandbox = Self(TempDir::new().unwrap());
        sandbox.write("tank.toml", case);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file of the working folder.
    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    /// Reads a file of the working folder.
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// The names in a folder, sorted.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_plunge"));
        command.args(arguments).current_dir(self.0.path());
        command
    }

    pub fn plunge(&self, arguments: &[&str]) -> Exit {
        Job::start(&mut self.command(arguments)).wait()
    }

    /// `plunge run tank.toml`, with more arguments. Tests run side by side, so it takes one thread unless told.
    pub fn run(&self, arguments: &[&str]) -> Exit {
        let threads: &[_] = if arguments.contains(&"--threads") { &[] } else { &["--threads", "1"] };
        self.plunge(&[&["run", "tank.toml"], threads, arguments].concat())
    }

    /// Runs with `--resume` and these overrides.
    pub fn resume(&self, overrides: &[&str]) -> Exit {
        self.run(&[&["--resume"], &set(overrides)[..]].concat())
    }

    /// Starts a run on one thread with these overrides.
    pub fn start(&self, overrides: &[&str]) -> Job {
        Job::start(self.command(&["run", "tank.toml", "--threads", "1"]).args(set(overrides)))
    }

    /// Waits until a run has made this file.
    pub fn wait_for(&self, name: &str) {
        let start = Instant::now();
        while !self.path("out/tank").join(name).exists() {
            assert!(start.elapsed() < Duration::from_secs(120), "{name} did not appear");
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    /// The name and bytes of each file of the run, apart from the frames.
    pub fn snapshot(&self) -> Vec<(String, Option<Vec<u8>>)> {
        let read = |name: String| (name.clone(), fs::read(self.path("out/tank").join(name)).ok());
        self.list("out/tank").into_iter().map(read).collect()
    }

    pub fn results(&self) -> Results {
        let keys = "state_hash status time steps cell_steps max_cells pressure_iterations_per_solve \
                    liquid_volume_drift liquid_volume_restored bodies";
        let (summary, names) = (self.summary(), self.list("out/tank"));
        assert!(!names.iter().any(|name| name.ends_with(".tmp")), "a temporary file is left among {names:?}");
        let series = names.iter().filter(|name| name.ends_with(".csv"));
        Results {
            summary: keys.split(' ').map(|key| summary[key].clone()).collect(),
            series: series.map(|name| (name.clone(), self.output(name))).collect(),
            frames: self.path("out/tank/fields").exists().then(|| (self.frame_times(), self.list("out/tank/fields"))),
        }
    }

    /// The first step that changed the number of cells.
    pub fn first_regrid(&self) -> usize {
        let cells = self.column("history.csv", "cells");
        1 + cells.windows(2).position(|pair| pair[0] != pair[1]).expect("the mesh never changed")
    }

    /// A file of the run.
    pub fn output(&self, name: &str) -> String {
        self.read(&format!("out/tank/{name}"))
    }

    pub fn summary(&self) -> Value {
        serde_json::from_str(&self.output("summary.json")).unwrap()
    }

    /// The first line of one of the run's series.
    pub fn header(&self, file: &str) -> String {
        self.output(file).lines().next().unwrap().into()
    }

    /// A column of one of the run's series.
    pub fn column(&self, file: &str, name: &str) -> Vec<f64> {
        let index = self.header(file).split(',').position(|column| column == name);
        let index = index.unwrap_or_else(|| panic!("{file} has no column {name}"));
        self.output(file).lines().skip(1).map(|row| row.split(',').nth(index).unwrap().parse().unwrap()).collect()
    }

    /// The last value of a column.
    pub fn last(&self, file: &str, name: &str) -> f64 {
        self.column(file, name).pop().unwrap()
    }

    /// The time of each frame in the index, whose files must exist.
    pub fn frame_times(&self) -> Vec<f64> {
        let index: Value = serde_json::from_str(&self.output("fields.hdf.series")).unwrap();
        let time = |frame: &Value| {
            assert!(self.path("out/tank").join(frame["name"].as_str().unwrap()).is_file(), "{frame} is missing");
            frame["time"].as_f64().unwrap()
        };
        index["files"].as_array().unwrap().iter().map(time).collect()
    }
}

impl Job {
    pub fn start(command: &mut Command) -> Self {
        Self(Some(command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()))
    }

    pub fn signal(&self, name: &str) {
        signal(name, &self.0.as_ref().unwrap().id().to_string());
    }

    pub fn wait(mut self) -> Exit {
        let output = self.0.take().unwrap().wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Exit { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

/// Sends a signal, such as "TERM", to a process.
pub fn signal(name: &str, process: &str) {
    assert!(Command::new("sh").args(["-c", r#"kill -s "$0" "$1""#, name, process]).status().unwrap().success());
}

impl Exit {
    /// Asserts the exit code, and that standard error holds these words.
    #[track_caller]
    pub fn expect(self, code: i32, words: &str) -> Self {
        let is_right = self.code == Some(code) && self.stderr.contains(words);
        assert!(is_right, "expected exit {code} and {words:?}, but got {:?} and:\n{}", self.code, self.stderr);
        self
    }
}

#[track_caller]
pub fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not within {tolerance} of {expected}");
}

/// A number of a summary, by a path such as `/bodies/disc/fy/max`.
#[track_caller]
pub fn figure(summary: &Value, path: &str) -> f64 {
    summary.pointer(path).and_then(Value::as_f64).unwrap_or_else(|| panic!("no {path} in {summary:#}"))
}
