//! `spdsl new` and shell completions.

use super::Bench;

#[test]
fn the_starter_solves_and_is_never_written_over() {
    let bench = Bench::new("mine");
    bench.run("new heat", 0);
    assert_eq!(bench.json("run heat.pde", 0)["status"], "solved");
    bench.run("new m.pde", 1);
    assert_eq!(bench.read("m.pde"), "mine");
    assert!(
        bench
            .run("new a --from cilinder", 2)
            .stderr
            .contains("benchmarks/cylinder")
    );
    assert_eq!(bench.list("."), "heat.pde m.pde");
}

#[test]
fn every_bundled_model_stands_alone() {
    let bench = Bench::new("");
    let list = bench.run("new --list", 0).stdout;
    assert!(list.lines().count() > 20);
    for (index, line) in list.lines().enumerate() {
        let (name, description) = line.split_once(' ').unwrap();
        assert!(
            description.trim().len() > 10,
            "{name} has no opening comment"
        );
        bench.run(&format!("new copy{index} --from {name}"), 0);
        spdsl::Model::load(bench.path(&format!("copy{index}.pde"))).unwrap();
    }
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = Bench::new("")
            .run(&format!("completions {shell}"), 0)
            .stdout;
        assert!(
            script.contains("sweep") && script.contains("shard"),
            "{shell}"
        );
    }
}
