//! The text summary of a solve: the verdict first, then the fields and the reports.

use std::time::Duration;

use super::digits::{rough, with_error};
use super::{counted, sizes};
use crate::solve::{FieldSummary, Solved, Status};

pub fn summary(solved: &Solved, elapsed: Duration) -> String {
    let tolerance = format!("{:e}", solved.tolerance);
    let verdict = match solved.status {
        Status::Solved => format!("solved to a tolerance of {tolerance}"),
        Status::Inaccurate => {
            format!("NOT SOLVED (inaccurate): the tolerance of {tolerance} was not met")
        }
        Status::Diverged => "NOT SOLVED (diverged): no solution was reached".to_owned(),
        Status::IllPosed => {
            "NOT SOLVED (ill-posed): there is no solution, or more than one".to_owned()
        }
    };
    let mut sections = vec![format!(
        "{verdict}\n{}, {}, {:.2} s",
        sizes(solved.size),
        match solved.march {
            Some(march) => counted(
                march.count,
                march.method.trim_end_matches('s'),
                march.method
            ),
            None => counted(solved.iterations, "iteration", "iterations"),
        },
        elapsed.as_secs_f64(),
    )];
    // After a failure the numbers describe no solution, and no estimate bounds their error.
    if matches!(solved.status, Status::Solved | Status::Inaccurate) {
        sections.extend([
            eigenvalues(solved),
            fields(&solved.fields),
            reports(solved),
            branch(solved),
        ]);
    }
    if let (Some(fit), Status::Solved | Status::Inaccurate) = (&solved.fit, solved.status) {
        sections.push(fitted(fit));
    }
    sections.retain(|section| !section.is_empty());
    sections.join("\n\n")
}

fn fitted(fit: &crate::solve::FitSummary) -> String {
    let rows = fit
        .parameters
        .iter()
        .map(|own| vec![own.name.clone(), rough(own.standard_error)]);
    let count = fit.comparisons.iter().map(|own| own.measured.len()).sum();
    format!(
        "{}\nmisfit {} over {}",
        aligned(["fitted", "standard error"], rows),
        rough(fit.misfit),
        counted(count, "value", "values")
    )
}

fn fields(fields: &[FieldSummary]) -> String {
    type Measure = fn(&FieldSummary) -> Option<f64>;
    let mut columns: Vec<(&str, Measure)> = vec![
        ("estimated error", |field| Some(field.error_estimate)),
        ("true error", |field| {
            Some(field.error.as_ref()?.l2_relative)
        }),
        ("at the end", |field| {
            Some(field.final_error.as_ref()?.l2_relative)
        }),
        ("divergence", |field| field.divergence),
        ("curl", |field| field.curl),
        ("normal jump", |field| field.normal_jump),
    ];
    columns.retain(|(_, measure)| fields.iter().any(|field| measure(field).is_some()));
    let titles = columns.iter().map(|(title, _)| *title);
    let rows = fields.iter().map(|field| {
        let cells = columns
            .iter()
            .map(|(_, measure)| measure(field).map_or(String::new(), rough));
        [field.name.clone()].into_iter().chain(cells).collect()
    });
    aligned(["field"].into_iter().chain(titles), rows)
}

fn reports(solved: &Solved) -> String {
    let title = if solved.status == Status::Solved {
        "value"
    } else {
        "best so far"
    };
    let rows = solved.reports.iter().map(|report| {
        let (mut value, error) = with_error(report.value, report.error_estimate);
        if let Some(part) = report.imaginary {
            value += &format!(
                " {} {} i",
                if part < 0.0 { '-' } else { '+' },
                with_error(part.abs(), report.error_estimate).0
            );
        }
        vec![report.name.clone(), value, error]
    });
    aligned(["report", title, ""], rows)
}

fn branch(solved: &Solved) -> String {
    let Some(branch) = &solved.branch else {
        return String::new();
    };
    let (parameter, values) = &branch.columns[0];
    let places = [("fold", &branch.folds), ("crossing", &branch.crossings)];
    let rows = places.into_iter().flat_map(|(kind, all)| {
        all.iter().map(move |place| {
            let (value, error) = with_error(place.value, place.error_estimate);
            vec![
                kind.to_owned(),
                value,
                error,
                place
                    .frequency
                    .map_or(String::new(), |own| format!("frequency {own:.6}")),
            ]
        })
    });
    let table = aligned(["", parameter, "", ""], rows);
    format!(
        "a branch of {}\n{table}",
        counted(values.len(), "point", "points")
    )
    .trim_end()
    .to_owned()
}

fn eigenvalues(solved: &Solved) -> String {
    let is_complex = solved.eigenvalues.iter().any(|value| value.im != 0.0);
    let rows = (1..).zip(&solved.eigenvalues).map(|(number, value)| {
        let (re, error) = with_error(value.re, value.error_estimate);
        let im = is_complex.then(|| with_error(value.im, value.error_estimate).0);
        [format!("{number}"), re]
            .into_iter()
            .chain(im)
            .chain([error])
            .collect()
    });
    match is_complex {
        true => aligned(["eigenvalue", "real part", "imaginary part", ""], rows),
        false => aligned(["eigenvalue", "value", ""], rows),
    }
}

/// Left-aligned columns, or nothing if there are no rows.
pub fn aligned<'a>(
    titles: impl IntoIterator<Item = &'a str>,
    rows: impl Iterator<Item = Vec<String>>,
) -> String {
    let titles = titles.into_iter().map(str::to_owned).collect();
    let rows: Vec<Vec<String>> = std::iter::once(titles).chain(rows).collect();
    if rows.len() == 1 {
        return String::new();
    }
    let mut lines = vec![String::new(); rows.len()];
    for column in 0..rows[0].len() {
        let length = |row: &Vec<String>| row[column].chars().count();
        let width = rows.iter().map(length).max().unwrap_or(0) + 2;
        for (line, row) in lines.iter_mut().zip(&rows) {
            *line += &row[column];
            *line += &" ".repeat(width - length(row));
        }
    }
    let lines: Vec<_> = lines.iter().map(|line| line.trim_end()).collect();
    lines.join("\n")
}
