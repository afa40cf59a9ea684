//! Runs that are killed, signalled, short of memory or disk, or that meet another in their folder.
//! `scripts/check-losses` also fails each system call in turn.
#![cfg(unix)]

use std::cell::Cell;
use std::collections::BTreeMap;
use std::fs;
use std::process::{Child, Command, Output, Stdio};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::sleep;
use std::time::{Duration, Instant};

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use serde_json::Value;
use spdsl::{Folder, Model, Outcome, Status};

use super::{Bench, ROD, assert_near, column};

/// u = sin(x − t)
const WAVE: &str = "domain box([0, 2*pi])
periodic x
time [0, 12]
field u: scalar
equation: dt(u) + dx(u) = 0
initial: u = sin(x)
report first = at(u, x = 0)
solve tolerance = 1e-4
";

/// Its corners keep it far from this tolerance. The mean of u is 0.0351443.
const ENDLESS: &str = "domain box([0, 1], [0, 1]) - disk((2, 2), 0.1)
field u: scalar
equation: -lap(u) = 1
boundary all: u = 0
report level = mean(u)
solve tolerance = 1e-13, max_seconds = 600
";

impl Bench {
    fn start(&self, arguments: &str) -> Child {
        let mut command = self.command(arguments);
        command.stdout(Stdio::piped()).stderr(Stdio::null());
        command.spawn().unwrap()
    }

    /// Leaves it running, once it has a checkpoint in `out`.
    fn start_until_checkpoint(&self, arguments: &str) -> Child {
        let mut child = self.start(arguments);
        while !self.path("out/checkpoint.spsol").exists() {
            assert!(child.try_wait().unwrap().is_none(), "it has ended");
            sleep(Duration::from_millis(2));
        }
        child
    }

    /// Solves `m.pde` until the checkpoint in `out` has changed so often, and writes nothing else.
    fn march(&self, checkpoints: usize) -> Outcome {
        let mut model = Model::load(self.path("m.pde")).unwrap();
        model.checkpoint_in(&Folder::new(self.path("out")).unwrap());
        let saved = || fs::read(self.path("out/checkpoint.spsol")).ok();
        let (seen, stop) = (Mutex::new(vec![saved()]), AtomicBool::new(false));
        let watch = |_: &_| {
            let mut seen = seen.lock().unwrap();
            seen.push(saved());
            seen.dedup();
            stop.store(seen.len() > checkpoints, Ordering::Relaxed);
        };
        model.solve_with(watch, &stop).unwrap()
    }

    fn limited(&self, limit: &str, arguments: &str) -> Output {
        let script = format!("ulimit {limit} && exec \"$0\" {arguments}");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_spdsl")]);
        shell.current_dir(&self.0).output().unwrap()
    }

    fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let read = |name: &str| fs::read(self.path(&format!("{folder}/{name}"))).unwrap();
        let names = self.list(folder);
        (names
            .split_whitespace()
            .map(|name| (name.into(), read(name))))
        .collect()
    }

    #[track_caller]
    fn value(&self, name: &str, code: i32) -> f64 {
        column(&self.run(&format!("eval out {name}"), code).stdout, name)[0]
    }
}

fn is_resumed(outcome: &Outcome) -> bool {
    (outcome.diagnostics().iter()).any(|found| found.code() == "resumed")
}

#[test]
fn whichever_write_fails_the_earlier_run_stays_whole() {
    let bench = Bench::new(ROD);
    bench.run("run m.pde --out out", 0);
    let before = bench.files("out");
    let mut model = Model::load(bench.path("m.pde")).unwrap();
    model.set("load", 8).unwrap();
    let (outcome, folder) = (
        model.solve().unwrap(),
        Folder::new(bench.path("out")).unwrap(),
    );
    for failing in 1.. {
        let count = Cell::new(0);
        // A file cannot take the place of a folder.
        let obstruct = |name: &str| {
            count.set(count.get() + usize::from(name.contains('.')));
            if count.get() == failing {
                fs::create_dir_all(bench.path("out/.spdsl/run-draft").join(name)).unwrap();
            }
        };
        let Err(faults) = folder.write_with(&outcome, obstruct) else {
            assert_eq!(failing, before.len() + 1);
            break;
        };
        assert_eq!(faults[0].code(), "unwritable");
        assert!(bench.files("out") == before, "write {failing}");
        if failing > 1 {
            let spared = bench.run("eval out/.spdsl/run-draft/solution.spsol sag", 0);
            assert_near(&column(&spared.stdout, "sag"), &[1.0], 1e-4);
        }
    }
    assert_near(&[bench.value("sag", 0)], &[1.0], 1e-4);
}

#[test]
fn a_run_that_is_killed_at_any_moment_mixes_nothing() {
    let bench = Bench::new(&format!("{ROD}output one = u"));
    bench.write(
        "n.pde",
        format!("{ROD}output other = u").replace("load = 1", "load = 8"),
    );
    let started = Instant::now();
    for name in ["m", "n"] {
        bench.run(&format!("run {name}.pde --out {name}"), 0);
    }
    let (length, runs) = (
        started.elapsed() / 2,
        ["m", "n"].map(|name| bench.files(name)),
    );
    let mut random = Xoshiro256PlusPlus::seed_from_u64(16);
    for _ in 0..12 {
        bench.run("run m.pde --out out", 0);
        assert_eq!(bench.list("out"), bench.list("m"));
        let mut child = bench.start("run n.pde --out out");
        sleep(length.mul_f64(random.random_range(0.0..1.1)));
        child.kill().unwrap();
        child.wait().unwrap();

        let (mut found, sag) = (bench.files("out"), bench.value("sag", 0));
        let run = &runs[usize::from(sag > 0.5)];
        found.remove("checkpoint.spsol");
        if found.contains_key("result.json") {
            assert!(found.keys().eq(run.keys()));
            let result: Value = serde_json::from_slice(&found["result.json"]).unwrap();
            assert_near(&[result["reports"]["sag"].as_f64().unwrap()], &[sag], 1e-9);
        }
        // These two tell how long the run took.
        found.retain(|name, _| name != "result.json" && name != "report.html");
        let is_part_of =
            |run: &BTreeMap<_, _>| (found.iter()).all(|(name, bytes)| run.get(name) == Some(bytes));
        assert!(runs.iter().any(is_part_of), "{:?}", found.keys());
    }
}

#[test]
fn eval_reads_the_run_that_the_folder_shows() {
    let bench = Bench::new(ROD);
    bench.run("run m.pde --out out --formats none", 0);
    bench.run("run m.pde --set load=8 --out next --formats none", 0);
    // As a kill leaves it, between the decision and the first move.
    std::fs::rename(bench.path("next"), bench.path("out/.spdsl/run-ready")).unwrap();
    assert_near(&[bench.value("sag", 0)], &[0.125], 1e-4);
    std::fs::remove_file(bench.path("out/result.json")).unwrap();
    assert_near(&[bench.value("sag", 0)], &[1.0], 1e-4);
}

#[test]
fn a_full_disk_leaves_the_checkpoint() {
    let bench = Bench::new(&format!("{WAVE}solve marching = steps"));
    bench.march(1);
    let before = bench.files("out");
    let ran = bench.limited("-f 1", "run m.pde --out out");
    assert_eq!(ran.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&ran.stderr).contains("cannot write"));
    assert!(bench.files("out") == before);
}

#[test]
fn a_second_writer_is_refused_and_sigterm_keeps_the_best_result() {
    let bench = Bench::new(ENDLESS);
    bench.write("rod.pde", ROD);
    let child = bench.start_until_checkpoint("run m.pde --out out --json --formats csv");
    let send = |signals: &str| {
        let script = format!("for own in {signals}; do kill -$own {}; done", child.id());
        Command::new("sh").args(["-c", &script]).status().unwrap();
    };
    send("STOP");
    let second = bench.command("run rod.pde --out out --json").output();
    // Twice, as `timeout` does.
    send("CONT TERM TERM");
    let first = child.wait_with_output().unwrap();
    assert!(String::from_utf8_lossy(&second.unwrap().stdout).contains("folder_in_use"));
    assert_eq!(first.status.code(), Some(3));
    assert!(bench.read("out/result.json").contains("interrupted"));
    assert_eq!(bench.read("out/result.json").as_bytes(), first.stdout);
    assert_near(&[bench.value("level", 3)], &[0.0351], 2e-3);
    bench.run("run rod.pde --out out", 0);
}

#[test]
fn a_sweep_has_one_writer_but_for_its_shards() {
    let bench = Bench::new(ROD);
    let sweep = "sweep m.pde --vary load=1,2 --out out";
    for shard in [None, Some(1)] {
        let mut running = spdsl::Sweep::new(Model::load(bench.path("m.pde")).unwrap());
        running.vary("load", &[1.0, 2.0]).unwrap();
        running.keep_in(bench.path("out"));
        shard.inspect(|&number| running.shard(number, 2).unwrap());
        let meanwhile = |_: &str| {
            assert_eq!(bench.refusal(sweep, 1), "folder_in_use");
            bench.run(&format!("{sweep} --shard 1/2"), 1);
            for other in ["--shard 2/2", "--merge"] {
                bench.run(&format!("{sweep} {other}"), i32::from(shard.is_none()));
            }
        };
        (running.run(meanwhile, |_| {}, &AtomicBool::new(false))).unwrap();
    }
}

#[test]
fn a_killed_search_leaves_its_best_result() {
    let modes = ENDLESS
        .replace(
            "equation: -lap(u) = 1",
            "eigenvalue λ near 0\nequation: -lap(u) = λ * u",
        )
        .replace("mean(u)", "abs(mean(u)) / maximum(abs(u))");
    for (model, level) in [(ENDLESS, 0.0351), (&modes, 0.4053)] {
        let bench = Bench::new(model);
        let mut child = bench.start_until_checkpoint("run m.pde --out out");
        child.kill().unwrap();
        child.wait().unwrap();
        assert_near(&[bench.value("level", 3) / level], &[1.0], 0.06);
    }
}

#[test]
fn a_march_gets_through_in_short_runs_whatever_their_budgets() {
    for method in ["windows", "steps"] {
        let bench = Bench::new("");
        let run = |count: usize| {
            let budget = format!("solve marching = {method}, max_seconds = {}", 600 + count);
            bench.write("m.pde", format!("# run {count}\n{WAVE}{budget}"));
            let outcome = bench.march(1 + count.min(2));
            assert_eq!(is_resumed(&outcome), count > 0);
            outcome
        };
        // Only the first of the two marches has begun.
        assert!(run(0).report("first").is_none());
        assert!(bench.value("t", 3) < 12.0);
        let mut runs = (1..300).map(run);
        let outcome = runs.find(|own| own.status() == Status::Solved).unwrap();
        let series = outcome.series().unwrap();
        let exact: Vec<_> = series.times.iter().map(|time| -time.sin()).collect();
        assert_near(&series.values[0].1, &exact, 1e-4);
    }
}

#[test]
fn a_checkpoint_is_not_used_once_a_table_has_changed() {
    let model = WAVE.replace(
        "equation: dt(u) + ",
        "data d = \"c.csv\"\nequation: dt(u) + d.c(1) * ",
    );
    let bench = Bench::new(&format!("{model}solve marching = steps"));
    let resumed = [1, 1, 2].map(|speed| {
        bench.write("c.csv", format!("x,c\n0,{speed}\n7,{speed}\n"));
        is_resumed(&bench.march(1))
    });
    assert_eq!(resumed, [false, true, false]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_limit_on_memory_ends_the_search_with_its_best_result() {
    let bench = Bench::new(
        "domain box([0, 1], [0, 1], [0, 1]) - ball((0, 0, 0), 0.3)
         field u: scalar
         equation: -lap(u) = 1
         boundary all: u = 0
         solve tolerance = 1e-9, max_seconds = 600",
    );
    // A thread's workspace is twice the processor's cache.
    let cache = fs::read_to_string("/sys/devices/system/cpu/cpu0/cache/index3/size");
    let cache = cache
        .ok()
        .and_then(|size| size.trim().trim_end_matches('K').parse().ok());
    let limit = format!("-v {}", 200_000 + 2 * cache.unwrap_or(32_000));
    let ran = bench.limited(&limit, "run m.pde --json --out out");
    assert_eq!(ran.status.code(), Some(3), "{ran:?}");
    let result: Value = serde_json::from_slice(&ran.stdout).unwrap();
    assert_eq!(result["status"], "inaccurate");
    assert!(result["unknowns"].as_u64().unwrap() > 0);
    assert!(result["diagnostics"].to_string().contains("of memory"));
    bench.run("eval out u --at 0.5,0.5,0.5", 3);
}
