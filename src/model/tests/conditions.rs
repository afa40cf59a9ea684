//! What statements lower to: places, regions, interface conditions, cuts and settings.

use super::*;
use crate::geometry::Node;
use crate::model::{ActivationChoice, Extent, Place, Scheme, Structure, Surface};
use crate::symbolic::{Jet, Side};

const SQUARE: &str = "domain box([0, 1], [0, 1])\n";

fn poisson(rest: &str) -> String {
    format!("{SQUARE}field u: scalar\nequation: lap(u) = 1\nboundary all: u = 0\n{rest}")
}

fn interfaces(problem: &Problem) -> Vec<(&[usize], &[usize])> {
    let lists = problem
        .conditions
        .iter()
        .filter_map(|condition| match &condition.place {
            Place::Interface {
                replaces_flux,
                replaces_all,
                ..
            } => Some((&replaces_flux[..], &replaces_all[..])),
            _ => None,
        });
    lists.collect()
}

/// On the surface y = 0.5, with every jet 3 on the inner side and 5 on the outer.
fn across(input: Input) -> f64 {
    match input {
        Input::Normal(axis) => f64::from(axis == 1),
        Input::Inside(_, side) => f64::from(side == Side::Own),
        Input::Jet(Jet {
            side: Side::Own, ..
        }) => 3.0,
        _ => 5.0,
    }
}

#[test]
fn a_piecewise_coefficient_gets_its_flux_matched() {
    for left in [
        "div(k * grad(T))",
        "dx(k * dx(T)) + dy(k * dy(T))",
        "-div(k * grad(T)) / -1 + k*T",
    ] {
        let problem = problem(&format!(
            "{SQUARE}field T: scalar\nlet k = if(y < 0.5, 2, 7)\nequation heat: {left} = 0\nboundary all: T = x"
        ));
        assert_eq!(interfaces(&problem), [(&[0][..], &[][..])]);
        assert!(problem.regions[0].divides && problem.regions[0].shape.contains([0.5, 0.25, 0.0]));
        let found = values(
            &problem,
            &condition(&problem, "heat across").residuals,
            across,
        );
        assert_close(&found, &[7.0 * 5.0 - 2.0 * 3.0], left);
    }
}

#[test]
fn pressure_joins_the_traction() {
    let problem = problem(&format!(
        "{SQUARE}field u: vector, div_free\nfield p: scalar\nlet μ = if(y < 0.5, 2, 7)\n\
         equation flow: μ * advect(u, u) + grad(p) = div(μ * grad(u))\nboundary all: u = 0"
    ));
    assert_eq!(interfaces(&problem), [(&[0, 1][..], &[][..])]);
    let found = values(
        &problem,
        &condition(&problem, "flow across").residuals,
        across,
    );
    assert_close(&found, &[-29.0, 2.0 - 29.0], "traction");
}

#[test]
fn an_equation_that_shares_a_flux_is_matched_too() {
    let problem = problem(&format!(
        "{SQUARE}field H: vector\nequation: div(if(y < 0.5, 2, 7) * H) = 0\nequation ampere: curl(H) = 0\n\
         boundary all: dot(H, n) = x"
    ));
    assert_close(
        &values(
            &problem,
            &condition(&problem, "ampere across").residuals,
            across,
        ),
        &[-2.0],
        "n×H",
    );
}

#[test]
fn a_mixed_form_matches_only_the_normal_flux() {
    let problem = problem(&format!(
        "{SQUARE}field q: vector\nfield T: scalar\nequation: q = if(y < 0.5, 2, 7) * grad(T)\n\
         equation balance: div(q) = 0\nboundary all: T = x"
    ));
    assert_eq!(interfaces(&problem), [(&[0][..], &[][..])]);
    assert_close(
        &values(
            &problem,
            &condition(&problem, "balance across").residuals,
            across,
        ),
        &[2.0],
        "q·n",
    );
}

#[test]
fn a_material_may_not_change_across_periodic_faces() {
    let codes_for = |test: &str| {
        codes(&format!(
            "{SQUARE}periodic x\nfield T: scalar\nequation: div(if({test}, 2, 7) * grad(T)) = 1\nboundary all: T = 0"
        ))
    };
    assert_eq!(codes_for("x < 0.5"), ["bad_periodic"]);
    assert_eq!(codes_for("abs(x - 0.5) < 0.25"), [""; 0]);
    assert_eq!(codes_for("y < 0.5"), [""; 0]);
}

#[test]
fn interface_lines_replace_the_automatic_condition() {
    let problem = problem(&format!(
        "{SQUARE}shape low = box([0, 1], [0, 0.5])\nfield T: scalar\nlet k = if(y < 0.5, 2, 7)\n\
         equation: div(k * grad(T)) = 0\ninterface low: jump(k * dn(T)) = 1\ninterface low: jump(T) = 0\nboundary all: T = x"
    ));
    assert_eq!(interfaces(&problem), [(&[][..], &[0][..]); 2]);
    assert_close(
        &values(
            &problem,
            &condition(&problem, "interface").residuals,
            across,
        ),
        &[28.0],
        "flux",
    );
}

#[test]
fn fields_of_neighbouring_regions_are_read_on_their_own_sides() {
    let problem = problem(&format!(
        "{SQUARE}shape low = box([0, 1], [0, 0.5])\nfield a: scalar, in low\nfield b: scalar, in domain - low\n\
         equation first: lap(a) = 0\nequation: lap(b) = 0\ninterface low: a = 2*b\ninterface low: dn(a) = dn(b)\n\
         boundary all except y = 0.5: a = 0\nboundary all except y = 0.5: b = 1"
    ));
    assert!(matches!(
        condition(&problem, "first").place,
        Place::Interior(Some(0))
    ));
    assert_close(
        &values(
            &problem,
            &condition(&problem, "interface").residuals,
            across,
        ),
        &[-7.0],
        "a = 2b",
    );
}

#[test]
fn a_guarded_field_does_not_confine() {
    let problem = problem(&format!(
        "{SQUARE}shape core = disk((0.5, 0.5), 0.25)\nfield w: scalar, in core\nfield b: scalar\n\
         equation: lap(w) = b\nequation whole: lap(b) = if(inside(core), w, 0)\nboundary all: w = 0\nboundary all: b = 1\n\
         report rate = integral(w)\nreport flux = integral(dn(b), on core)"
    ));
    assert!(matches!(
        condition(&problem, "whole").place,
        Place::Interior(None)
    ));
    assert!(matches!(
        condition(&problem, "boundary").place,
        Place::Boundary(Surface {
            region: Some(0),
            ..
        })
    ));
    assert!(matches!(
        problem.extents[..],
        [
            Extent::Volume(Some(0)),
            Extent::Surface(Surface {
                region: Some(0),
                ..
            })
        ]
    ));
}

#[test]
fn equal_surfaces_share_a_region() {
    let sources = "if(x < 0.5, 1, 0) + if(1 <= 2*x, 2, 0) + if(inside(disk((0, 0), 0.3)), 1, 0) + if(norm((x, y)) > 0.3, 1, 0)";
    let problem = problem(&format!(
        "{SQUARE}field u: scalar\nequation: lap(u) = {sources}\nboundary all: u = 0"
    ));
    assert_eq!(problem.regions.len(), 2);
    assert!(interfaces(&problem).is_empty());
}

#[test]
fn derivatives_of_jumps_are_refused_or_kept_but_never_dropped() {
    let codes_for = |left: &str| {
        codes(&format!(
            "{SQUARE}field u: scalar\nexact u = if(x < 0.5, x^2, x - 0.25)\nlet k = if(x < 0.5, 1, 2)\n\
             equation: {left} = manufactured\nboundary all: u = 0"
        ))
    };
    let refused = [
        "lap(k * u)",
        "lap(u) + dx(sign(x - 0.5))",
        "div(if(sin(9*x) > 0, 1, 2) * grad(u))",
        "lap(u + abs(x - 0.5))",
        "k * lap(u) + dx(k) * dx(u)",
        "div(if(u > 0, 1, 2) * grad(u))",
        "dx(k * dx(u))^2 + dy(dy(u))",
        "lap(max(u, 0))",
    ];
    for left in refused {
        assert_eq!(codes_for(left), ["derivative_of_jump"], "{left}");
    }
    let accepted = [
        "k * lap(u)",
        "div(abs(x - 0.5) * grad(u))",
        "lap(u) + dx(sign(y - 0.5) * u)",
        "lap(u + abs(x + 1))",
        "div(k * grad(u)) / k",
        "lap(u) + lap(exact(u))",
        "div(max(u, 1) * grad(u))",
    ];
    for left in accepted {
        assert_eq!(codes_for(left), [""; 0], "{left}");
    }
}

#[test]
fn a_reduction_in_an_equation_becomes_a_hidden_number() {
    let problem = problem(&format!(
        "{SQUARE}field u: scalar\nequation: lap(u) = mean(u) * x\nboundary all: u = mean(u) + y"
    ));
    assert_eq!(problem.fields.len(), 2);
    assert_eq!(
        (problem.fields[1].name.as_str(), problem.fields[1].structure),
        ("@1", Structure::Number)
    );
    for condition in &problem.conditions {
        let is_nonlocal = |input: &Input| matches!(input, Input::Nonlocal(_));
        let has_nonlocal = problem
            .graph
            .inputs(&condition.residuals)
            .iter()
            .any(is_nonlocal);
        assert_eq!(has_nonlocal, matches!(condition.place, Place::Constraint));
    }
}

#[test]
fn switches_become_cuts() {
    let problem = problem(&format!(
        "{SQUARE}time [0, 2]\nfield u: scalar\nequation: dt(u) = lap(u) + if(t < 1.5, 1, 0)\n\
         side slot: y = 0 where abs(x - 0.5) < 0.25\nboundary slot: u = 1\nboundary all except slot: u = if(y > 0.125, 1, 0)\n\
         initial: u = if(y < 0.5, 0, 1)\npatches x = [0, 0.5, 1]"
    ));
    assert_eq!(
        problem.cuts,
        [vec![0.25, 0.5, 0.75], vec![0.125, 0.5], vec![], vec![1.5]]
    );
    assert!(problem.regions.iter().all(|region| !region.divides));
}

#[test]
fn selectors_pick_their_nodes() {
    let node = |x, y, normal: [f64; 2]| Node {
        position: [x, y, 0.0],
        weight: 1.0,
        normal: [normal[0], normal[1], 0.0],
    };
    let nodes = [
        node(0.0, 0.9, [-1.0, 0.0]),
        node(0.0, 0.0, [0.0, -1.0]),
        node(0.7, 0.5, [-1.0, 0.0]),
        node(0.9, 1.0, [0.0, 1.0]),
    ];
    for (selector, expected) in [
        ("x = 0", [true, false, false, false]),
        ("hole", [false, false, true, false]),
        ("y = 0, hole", [false, true, true, false]),
        ("all except x = 0, hole", [false, true, false, true]),
        ("all where y > 0.8 and n.y > 0", [false, false, false, true]),
        (
            "all where inside(box([0, 0.5], [0.5, 1]))",
            [true, false, false, false],
        ),
    ] {
        let problem = problem(&format!(
            "shape hole = disk((0.5, 0.5), 0.2)\ndomain box([0, 1], [0, 1]) - hole\nfield u: scalar\n\
             equation: dx(u) = 1\nboundary {selector}: u = 0"
        ));
        let Place::Boundary(surface) = &condition(&problem, "boundary").place else {
            unreachable!()
        };
        assert_eq!(
            surface
                .selector
                .pick(&problem.graph, &problem.regions, &nodes, problem.size()),
            expected,
            "{selector}"
        );
    }
}

#[test]
fn well_posed_models_pass_the_checks() {
    for model in [
        "domain box([0, 1])\nfield u: scalar\nequation: lap(u) = u\nboundary x = 0: u = 0\nboundary x = 0: dx(u) = 1",
        "domain box([0, 1])\nfield u: scalar\nequation: lap(u) + dx(u)/x = 1\nboundary x = 1: u = 0",
        "domain box([-1, 1])\nfield u: scalar\nequation: dx((1 - x^2) * dx(u)) - u = x",
        "domain box([0, 1])\ntime [0, 1]\nperiodic x\nfield u: scalar\nequation: dt(u) = lap(u)\ninitial: u = 1",
        "domain box([0, 1], [0, 1])\nfield u: scalar\nequation: dy(u) = dx(dx(u))\nboundary all except y = 1: u = x",
        "domain box([0, 1], [0, 1])\nfield u: scalar\nequation: dx(u) + dy(u) = 0\nboundary x = 0, y = 0: u = 1",
        "domain box([0, 1])\ntime [0, 1]\nfield w, s: scalar\nequation: dt(w) = lap(w)\nequation: w = lap(s)\n\
         boundary all: s = 0\nboundary all: w = 0\ninitial: s = sin(pi*x)",
        "field u: vector\nlet r = x\ndomain box([0, 1], [0, 1])\nequation: u = (r, 0)",
        "domain curve(s in [0, 2*pi], (2*cos(s), sin(s)))\nfield u: scalar\nequation: lap(u) = 1\nboundary all: dn(dot(grad(u), n)) + u = 0",
    ] {
        assert_eq!(codes(model), [""; 0], "{model}");
    }
}

#[test]
fn settings_and_overrides() {
    let text = poisson(
        "param a = 2\nparam b = 3*a\nreport b = b\nlet bump(s) = if(s < 0, a, s^2)\n\
         solve scheme = published, seed = 4\nbasis u: activation = [tanh, bump], range = a",
    );
    let mut program = Program::parse("test.pde", &text).unwrap();
    assert_eq!(program.lower().unwrap().0.tolerance(), 1e-5);
    program.set_parameter("a", "1/2").unwrap();
    program.set_setting("u.features", "40").unwrap();
    program.set_setting("seed", "9").unwrap();
    let (problem, _) = program.lower().unwrap();
    let basis = &problem.fields[0].basis;
    assert_eq!(
        (problem.settings.scheme, problem.settings.seed),
        (Scheme::Published, 9)
    );
    assert_eq!(
        (basis.features, basis.range, problem.tolerance()),
        (Some(40), Some(0.5), 1e-2)
    );
    assert_eq!(
        problem.graph.as_constant(problem.reports[0].value),
        Some(1.5)
    );
    let [ActivationChoice::Tanh, ActivationChoice::Custom(bump)] = basis.activations[..] else {
        panic!("{basis:?}")
    };
    assert_eq!(problem.graph.inputs(&[bump]), [Input::Coordinate(0)]);
    assert_eq!(values(&problem, &[bump], |_| 3.0), [9.0]);

    let (continued, _) = program.lower_with("a", 5.0).unwrap();
    assert_eq!(
        continued.graph.as_constant(continued.reports[0].value),
        Some(15.0)
    );
    assert_eq!(
        program.set_parameter("A", "1").unwrap_err().help_text(),
        Some("did you mean `a`?")
    );
    assert_eq!(
        program.set_setting("tolerence", "1").unwrap_err().code(),
        "unknown_setting"
    );
}

#[test]
fn an_eigenvalue_used_too_early_is_found_below() {
    let errors = lower(&poisson("let rate = 2 * σ\neigenvalue σ near 0")).unwrap_err();
    assert_eq!(errors[0].message(), "`σ` is used before it is declared");
}

#[test]
fn only_reports_that_use_exact_say_so() {
    let problem = problem(&poisson(
        "exact u = x\nlet gap = u - exact(u)\nreport error = maximum(gap)\nreport size = mean(u)",
    ));
    assert_eq!(
        problem
            .reports
            .iter()
            .map(|report| report.uses_exact)
            .collect::<Vec<_>>(),
        [true, false]
    );
}
