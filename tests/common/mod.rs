//! Drives the `plunge` executable on a case in a temporary folder, and reads what it wrote.

#![allow(dead_code, reason = "each test binary uses its own part")]

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// A temporary working folder that holds `tank.toml`. Runs go to `out/tank`, unless `--out` says otherwise.
pub struct Sandbox(TempDir);

/// How a command ended.
#[derive(Debug)]
pub struct Exit {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// Runs a case, which must finish. Each override is a `KEY=VALUE`.
#[track_caller]
pub fn run(case: &str, overrides: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new(case);
    sandbox.run(&overrides.iter().flat_map(|&set| ["--set", set]).collect::<Vec<_>>()).expect(0, "finished");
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
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Exit { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    /// `plunge run tank.toml`, with more arguments. Tests run side by side, so it takes one thread unless told.
    pub fn run(&self, arguments: &[&str]) -> Exit {
        let threads: &[_] = if arguments.contains(&"--threads") { &[] } else { &["--threads", "1"] };
        self.plunge(&[&["run", "tank.toml"], threads, arguments].concat())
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
