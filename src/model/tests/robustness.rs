//! Limits, includes, and damaged models, none of which may panic.

use super::*;
use crate::model::fingerprint;

const MODEL: &str = "\
param Re = 10
shape core = disk((0.5, 0.5), 0.25)
domain box([0, 2], [0, 1]) - polygon((1.5, 0.2), (1.8, 0.2), (1.6, 0.6))
side lid: y = 1 where x < 1.5
time [0, 1]
field u, B: vector(3), div_free
field p: scalar
field T: scalar, in core
unknown G
let k = if(inside(core) or x > 1.9, 2, 1)
let force(b) = cross(curl(b), b)
exact u = (y, 0, t)
guess p = besselj(1, x)
equation momentum: dt(u) + (u·∇)u + ∇p = div(k * grad(u)) / Re + force(B) + (G, mean(p), 0)
equation induction: dt(B) = curl(cross(lagged(u), B)) + lap(B)
equation heat in core: diff(T, x, 2) + dy(dy(T)) = inner(grad(u), transpose(grad(u)))
boundary lid: u = exact(u)
boundary all except lid, x = 0: tangential(dot(grad(u), n)) = 0
boundary x = 0: u = manufactured
boundary all: B = 0
boundary core: T = norm(u)
interface core: jump(B) = 0
initial: u = 0
initial: B = curl(x * y)
constraint: mean(u.x) = at(p, x = 0.1, y = 0.1)
continue Re from 1
report drag = integral(dn(u).x, on lid) + maximum(T, in core)
output stress = trace(outer(u, B) + identity)
solve tolerance = 1e-3, method = picard
basis u, p: features = 20, activation = [sin, tanh]
patches x = [0, 1, 2]
layer lid: thickness = 1/Re
";

#[test]
fn damaged_models_are_refused_with_a_place_or_accepted() {
    problem(MODEL);
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let characters: Vec<char> = MODEL.chars().collect();
    let tokens: Vec<String> = characters
        .chunk_by(|&a, &b| is_word(a) && is_word(b))
        .map(String::from_iter)
        .collect();
    let words: Vec<usize> = (0..tokens.len())
        .filter(|&k| tokens[k].starts_with(is_word))
        .collect();
    let oddities = [
        "0", "1e308", "(1/0)", "(0/0)", "(1, 2)", "n", "t", "identity", "domain", "(x < y)",
        "jump(u)", "mean(B)", "z",
    ];
    let (mut accepted, mut refused) = (0, 0);
    for seed in 0..600 {
        let mut damaged = tokens.clone();
        for step in 0..=seed % 2 {
            let draw = |purpose: u32, count: usize| {
                (fingerprint((seed, step, purpose)) % count as u64) as usize
            };
            let word = words[draw(0, words.len())];
            match draw(1, 4) {
                0 => damaged[draw(2, tokens.len())] = tokens[draw(3, tokens.len())].clone(),
                1 => damaged[word] = tokens[words[draw(2, words.len())]].clone(),
                _ => damaged[word] = oddities[draw(2, oddities.len())].to_string(),
            }
        }
        let text = damaged.concat();
        let outcome = std::panic::catch_unwind(|| lower(&text).map(drop));
        match outcome.unwrap_or_else(|_| panic!("seed {seed} panics:\n{text}")) {
            Ok(()) => accepted += 1,
            Err(found) => {
                assert!(
                    !found.is_empty() && found.iter().all(|error| error.location().is_some()),
                    "{text}"
                );
                refused += 1;
            }
        }
    }
    assert!(
        accepted > 20 && refused > 200,
        "{accepted} accepted, {refused} refused"
    );
}

#[test]
fn runaway_models_meet_a_limit() {
    let chain = |first: &str, count: usize, step: &dyn Fn(usize, usize) -> String, last: &str| {
        let steps: Vec<_> = (1..=count).map(|k| step(k, k - 1)).collect();
        format!(
            "domain box([0, 1], [0, 1])\nfield u: scalar\n{first}\n{}\n{last}",
            steps.join("\n")
        )
    };
    for model in [
        chain(
            "let f0(a) = a",
            60,
            &|k, j| format!("let f{k}(a) = f{j}(f{j}(a))"),
            "equation: f60(u) = 0",
        ),
        chain(
            "let f0(a) = a",
            2000,
            &|k, j| format!("let f{k}(a) = -f{j}(a)"),
            "equation: f2000(u) = 0",
        ),
        chain(
            "let f0(a) = sin(a) * a",
            40,
            &|k, j| format!("let f{k}(a) = f{j}(f{j}(a))"),
            "equation: f40(u) = 0",
        ),
        chain(
            "let a0 = exp(x*y) / (1 + x^2)",
            99,
            &|k, j| format!("let a{k} = lap(sin(a{j}))"),
            "",
        ),
        chain("let a0 = u", 9, &|k, j| format!("let a{k} = dx(a{j})"), ""),
        chain(
            "let a0 = u",
            99,
            &|k, j| format!("let a{k} = mean(u * a{j})"),
            "",
        ),
        chain(
            "shape s0 = disk((0, 0), 1)",
            99,
            &|k, j| format!("shape s{k} = s{j} + s{j}"),
            "",
        ),
        chain(
            "side s0: x = 0",
            99,
            &|k, j| format!("side s{k}: s{j}, s{j}"),
            "",
        ),
    ] {
        assert_eq!(codes(&model), ["limit"], "{}", &model[..120]);
    }
}

#[test]
fn a_long_chain_of_definitions_is_no_trouble() {
    let steps: String = (1..=5000)
        .map(|k| format!("let a{k} = sin(a{})\n", k - 1))
        .collect();
    let model =
        format!("domain box([0, 1])\nfield u: scalar\nlet a0 = x\n{steps}equation: u = dx(a5000)");
    assert_eq!(problem(&model).conditions.len(), 1);
}

#[test]
fn includes_are_read_once_and_may_not_cycle() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, text).unwrap();
        path
    };
    write("parts/constants.pde", "param k = 4");
    write(
        "parts/operators.pde",
        "include \"constants.pde\"\nlet heat(f) = k * lap(f)",
    );
    let model = write(
        "model.pde",
        "include \"parts/operators.pde\"\ninclude \"parts/constants.pde\"\ndomain box([0, 1])\n\
         field u: scalar\nequation: heat(u) = 1\nboundary all: u = 0",
    );
    let (problem, _) = Program::load(&model).unwrap().lower().unwrap();
    assert_eq!(
        values(&problem, &problem.conditions[0].residuals, |_| 1.0),
        [3.0]
    );

    write(
        "parts/constants.pde",
        "param k = 4\ninclude \"../model.pde\"",
    );
    let errors = Program::load(&model).unwrap_err();
    let (file, line, _) = errors[0].location().unwrap();
    assert_eq!(
        (errors.len(), errors[0].code(), line),
        (1, "bad_include", 2)
    );
    assert!(file.ends_with("constants.pde"));
}
