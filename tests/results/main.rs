//! What a user gets from a solve: files, saved solutions, sweeps, new models and the editor.

mod dynamics;
mod editor;
mod figures;
mod files;
mod losses;
mod saved;
mod starting;
mod sweeps;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// Its solution is u = load·x(length − x)/2, so the sag is load·length²/8.
const ROD: &str = "param load = 1
param length = 1
domain box([0, length])
field u: scalar
equation balance: -lap(u) = load
boundary all: u = 0
report sag = at(u, x = length / 2)
";

/// A folder to run `spdsl` in.
struct Bench(TempDir);

struct Ran {
    code: i32,
    stdout: String,
    stderr: String,
}

impl Bench {
    /// With the model as `m.pde`.
    fn new(model: &str) -> Self {
        let bench = Self(tempfile::tempdir().unwrap());
        bench.write("m.pde", model);
        bench
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names in a folder, in order and without hidden ones.
    fn list(&self, folder: &str) -> String {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let mut names: Vec<_> = names.filter(|name| !name.starts_with('.')).collect();
        names.sort();
        names.join(" ")
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_spdsl"));
        command.current_dir(&self.0).args(arguments.split(' '));
        command
    }

    /// Runs it, and checks the exit code.
    #[track_caller]
    fn run(&self, arguments: &str, code: i32) -> Ran {
        let output = self.command(arguments).output().unwrap();
        let ran = Ran {
            code: output.status.code().unwrap(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        };
        assert_eq!(ran.code, code, "{arguments}\n{}{}", ran.stdout, ran.stderr);
        ran
    }

    #[track_caller]
    fn json(&self, arguments: &str, code: i32) -> Value {
        serde_json::from_str(&self.run(&format!("{arguments} --json"), code).stdout).unwrap()
    }

    /// The code of the first diagnostic.
    #[track_caller]
    fn refusal(&self, arguments: &str, code: i32) -> Value {
        self.json(arguments, code)["diagnostics"][0]["code"].take()
    }
}

/// One column of a CSV text, with NaN for a cell that is not a number.
fn column(table: &str, heading: &str) -> Vec<f64> {
    let mut reader = csv::Reader::from_reader(table.as_bytes());
    let index = reader
        .headers()
        .unwrap()
        .iter()
        .position(|own| own == heading);
    let cell = |row: csv::StringRecord| row[index.expect(table)].parse().unwrap_or(f64::NAN);
    reader.records().map(Result::unwrap).map(cell).collect()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], allowed: f64) {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= allowed || (a.is_nan() && b.is_nan());
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_near),
        "{found:?} for {expected:?}"
    );
}
