use super::{
    budget::Budget,
    estimate::Estimate,
    knob,
    level::{Level, norm},
};

fn show(v: &[f64]) -> String {
    v.iter()
        .map(|v| format!("{v:.1e}"))
        .collect::<Vec<_>>()
        .join(" ")
}

pub fn level(level: &Level, budget: &Budget) {
    if knob("TRACE", 0.0) == 0.0 {
        return;
    }
    let space = &level.space;
    let rel: Vec<f64> = level
        .noise
        .iter()
        .zip(&level.sizes)
        .map(|(a, b)| a / b)
        .collect();
    let errors: Vec<f64> = (0..rel.len())
        .filter(|_| knob("EXACT", 0.0) > 0.0)
        .filter_map(|f| Some(super::verify::errors(&level.solution, f, None)?.l2_relative))
        .collect();
    eprintln!(
        "P={} d={}..{} n={} rows={} w={} rho={:.1e} eta={:.1e} conv={} noise[{}] true[{}] bal={:.1e} it={} W={:.1} t={:.3}",
        space.degrees.len(),
        space.degrees.iter().min().unwrap(),
        space.degrees.iter().max().unwrap(),
        level.unknowns,
        level.rows,
        show(&space.frequencies),
        norm(&level.residuals.by_patch),
        level.indicator(),
        level.converged,
        show(&rel),
        show(&errors),
        level
            .residuals
            .by_condition
            .iter()
            .map(|b| b.relative(&level.scales))
            .fold(0.0, f64::max),
        budget.iterations(),
        budget.work() / 1e9,
        budget.seconds()
    );
}

pub fn estimate(estimate: &Estimate) {
    if knob("TRACE", 0.0) == 0.0 {
        return;
    }
    eprintln!(
        "   estimate [{}] diff [{}] reports {:?} bal {:.1e}",
        show(&estimate.fields),
        show(&estimate.differences),
        estimate
            .reports
            .iter()
            .map(|r| format!("{:.9} {:.1e}", r.value, r.relative))
            .collect::<Vec<_>>(),
        estimate.worst_balance()
    );
}
