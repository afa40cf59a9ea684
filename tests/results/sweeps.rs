//! `spdsl sweep`. `scripts/check-cluster` runs its shards under GNU Parallel and Slurm.

use super::{Bench, ROD, assert_near, column};

#[test]
fn ranges_combine_and_a_failed_point_is_recorded() {
    let bench = Bench::new(ROD);
    let ran = bench.run(
        "sweep m.pde --vary length=lin:2:-2:3 --vary load=log:8:800:3 --out out",
        3,
    );
    assert!(ran.stdout.starts_with("INCOMPLETE: 3 of 9 points solved"));
    let table = bench.read("out/sweep.csv");
    assert_near(&column(&table, "length")[..4], &[2.0, 0.0, -2.0, 2.0], 0.0);
    assert_near(&column(&table, "load")[2..4], &[8.0, 80.0], 0.0);
    assert_near(
        &column(&table, "sag")[3..7],
        &[40.0, f64::NAN, f64::NAN, 400.0],
        1e-2,
    );
    assert!(table.lines().nth(2).unwrap().starts_with("0,8,invalid,"));
    assert_eq!(
        bench.list("out"),
        "points sweep.csv sweep.json sweep_sag.png sweep_sag.svg"
    );
    let point = bench
        .run("eval out/points/length=2,load=80.spsol sag", 0)
        .stdout;
    assert_near(&column(&point, "sag"), &[40.0], 1e-3);
}

#[test]
fn a_rerun_skips_only_what_is_finished_and_still_true() {
    let bench = Bench::new(ROD);
    let skipped = |options: &str, code| {
        let ran = bench.run(&format!("sweep m.pde --out out {options}"), code);
        ran.stderr.matches("earlier run").count()
    };
    assert_eq!(skipped("--vary length=1,-1", 3), 0);
    assert_eq!(skipped("--vary length=1,2,-1", 3), 2);
    assert_eq!(skipped("--vary length=1,2,-1 --retry", 3), 2);
    assert_eq!(skipped("--vary length=1,2 --set load=8", 0), 0);
    bench.write("m.pde", ROD.replace("= load", "= 2 * load"));
    assert_eq!(skipped("--vary length=1,2 --set load=8", 0), 0);
    assert_near(
        &column(&bench.read("out/sweep.csv"), "sag"),
        &[2.0, 8.0],
        1e-4,
    );
}

#[test]
fn shards_run_side_by_side_and_merge() {
    let bench = Bench::new(ROD);
    let sweep = "sweep m.pde --vary load=lin:8:40:5 --out out --quiet";
    let start = |shard| {
        let mut command = bench.command(&format!("{sweep} --shard {shard}/3"));
        command.stdout(std::process::Stdio::null()).spawn().unwrap()
    };
    for mut child in [1, 3].map(start) {
        assert!(child.wait().unwrap().success());
    }
    assert_eq!(bench.list("out"), "points");
    let partial = bench.json(&format!("{sweep} --merge"), 3);
    assert_eq!(partial["points"][2]["status"], "missing");
    bench.run(&format!("{sweep} --shard 2/3"), 0);
    bench.run(&format!("{sweep} --merge"), 0);
    assert_near(
        &column(&bench.read("out/sweep.csv"), "sag"),
        &[1.0, 2.0, 3.0, 4.0, 5.0],
        1e-4,
    );
}

#[test]
#[cfg(target_os = "linux")]
fn the_manuals_slurm_script_suits_any_array() {
    let manual = include_str!("../../docs/sweeps.md");
    let script = manual.split("```").find(|block| block.contains("#SBATCH"));
    let script = script.unwrap().trim_start_matches("bash");
    let script = script.replace("spdsl sweep", "\"$0\" sweep");
    for (tasks, step, shared) in [(&[0, 1, 2][..], 1, 8), (&[3, 5, 7], 2, 8), (&[2, 4], 1, 5)] {
        let bench = Bench::new("");
        bench.write("duct.pde", ROD.replace("load", "Ha"));
        let job = |task: Option<&usize>| {
            let mut shell = std::process::Command::new("bash");
            shell.args(["-c", &script, env!("CARGO_BIN_EXE_spdsl")]);
            shell.env_clear().env("SLURM_CPUS_PER_TASK", "1");
            if let Some(&task) = task {
                let (least, most) = (tasks[0], tasks[tasks.len() - 1]);
                let values = [task, least, most, step, tasks.len()];
                for (name, value) in ["ID", "MIN", "MAX", "STEP", "COUNT"].iter().zip(values) {
                    shell.env(format!("SLURM_ARRAY_TASK_{name}"), value.to_string());
                }
            }
            let ran = shell.current_dir(bench.path(".")).output().unwrap();
            assert!(ran.status.success(), "{tasks:?}: {ran:?}");
            String::from_utf8(ran.stderr).unwrap()
        };
        tasks.iter().for_each(|task| drop(job(Some(task))));
        assert_eq!(job(None).matches("earlier run").count(), shared);
        assert_eq!(bench.read("sweep/sweep.csv").matches(",solved,").count(), 8);
    }
}

#[test]
fn each_point_starts_from_its_neighbour() {
    // u² = 4 has two solutions, and the guess changes sides between the points.
    let bench = Bench::new(
        "param side = 1
         domain box([0, 1])
         field u: scalar
         guess u = 3 * side
         equation: u^2 = 4
         report level = mean(u)",
    );
    let second = |options: &str| {
        let result = bench.json(&format!("sweep m.pde --vary side=1,-1{options}"), 0);
        result["points"][1]["result"]["reports"]["level"]
            .as_f64()
            .unwrap()
    };
    assert_near(&[second(""), second(" --cold")], &[2.0, -2.0], 1e-4);
    assert_eq!(bench.list("."), "m.pde");
    bench.run("sweep m.pde --vary side=1 --out out", 0);
    assert_near(&[second(" --out out")], &[2.0], 1e-4);
}

#[test]
fn a_wrong_sweep_is_refused_before_any_work() {
    let bench = Bench::new(ROD);
    for options in [
        "laod=1,2",
        "load=1,,2",
        "load=1,1",
        "load=1:10:3",
        "load=log:0:1:3",
        "load=lin:0:1:1",
        "load=1 --vary load=2",
        "load=lin:0:1:999 --vary length=lin:1:2:999",
        "load=1 --shard 0/2",
        "load=1 --shard 3/2",
    ] {
        bench.json(&format!("sweep m.pde --out out --vary {options}"), 2);
    }
    bench.write("m.pde", ROD.replace("u = 0", "v = 0"));
    assert_eq!(
        bench.refusal("sweep m.pde --vary load=1,2 --out out", 1),
        "unknown_name"
    );
    assert_eq!(bench.list("."), "m.pde");
}
