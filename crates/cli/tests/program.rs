//! Starting the program in a folder of its own, and what holds for every command.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{fs, io};

/// A temporary working directory.
pub(crate) struct Desk(tempfile::TempDir);

/// What a finished command left.
#[derive(Debug)]
pub(crate) struct Finished {
    pub(crate) status: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Desk {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// A CSV file's rows, by column.
    pub(crate) fn rows(&self, name: &str) -> Vec<HashMap<String, String>> {
        let mut csv = csv::Reader::from_path(self.path(name)).unwrap();
        csv.deserialize().map(Result::unwrap).collect()
    }

    pub(crate) fn column(&self, name: &str, column: &str) -> Vec<String> {
        self.rows(name)
            .iter()
            .map(|row| row[column].clone())
            .collect()
    }

    /// Saves a scenario as s.toml, and runs it into out/s.
    #[track_caller]
    pub(crate) fn run(&self, status: i32, scenario: &str, flags: &[&str]) -> Finished {
        self.write("s.toml", scenario);
        self.expect(status, &[&["run", "s.toml"], flags].concat())
    }

    pub(crate) fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_aapn"));
        command
            .args(arguments)
            .current_dir(self.0.path())
            .stdin(Stdio::null());
        command
    }

    /// Runs the program and asserts its exit status.
    #[track_caller]
    pub(crate) fn expect(&self, status: i32, arguments: &[&str]) -> Finished {
        let output = self.command(arguments).output().unwrap();
        let finished = Finished {
            status: output.status.code().unwrap_or(-1),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        };
        assert_eq!(
            finished.status, status,
            "aapn {arguments:?}\n{}",
            finished.stderr
        );
        finished
    }
}

#[test]
fn an_unknown_command_is_bad_input() {
    assert!(
        Desk::new()
            .expect(2, &["completion"])
            .stderr
            .contains("completions")
    );
}

#[test]
fn a_closed_standard_output_is_no_failure() {
    let (reader, writer) = io::pipe().unwrap();
    drop(reader);
    let desk = Desk::new();
    let output = desk
        .command(&["completions", "bash"])
        .stdout(writer)
        .output()
        .unwrap();
    assert_eq!(
        (output.status.code(), output.stderr.as_slice()),
        (Some(0), &b""[..])
    );
}
