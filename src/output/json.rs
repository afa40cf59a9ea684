//! The JSON documents. Scripts depend on these keys. A number that is not finite becomes `null`.

use std::time::Duration;

use serde_json::{Map, Value, json};

use crate::diagnostic::Diagnostic;
use crate::solve::{Eigenvalue, ErrorNorms, FieldSummary, Landmark, ReportValue, Solved, Status};

/// The `format` of every JSON document. It rises only if a key is removed or changes its meaning.
pub const JSON_FORMAT: u32 = 1;

/// Tables and `.spsol` files use the same words.
pub const STATUS_WORDS: [(Status, &str); 4] = [
    (Status::Solved, "solved"),
    (Status::Inaccurate, "inaccurate"),
    (Status::Diverged, "diverged"),
    (Status::IllPosed, "ill_posed"),
];

pub fn status_word(status: Status) -> &'static str {
    let entry = STATUS_WORDS.iter().find(|entry| entry.0 == status);
    entry.expect("every status is listed").1
}

pub fn run(solved: &Solved, elapsed: Duration) -> String {
    let mut document = json!({
        "format": JSON_FORMAT,
        "status": status_word(solved.status),
        "tolerance": solved.tolerance,
        "unknowns": solved.size.unknowns,
        "rows": solved.size.rows,
        "patches": solved.size.patches,
        "iterations": solved.iterations,
        "seconds": elapsed.as_secs_f64(),
        "residuals": by_name(&solved.residuals, |(name, size)| (name, json!(size))),
        "fields": by_name(&solved.fields, |summary| (&summary.name, field(summary))),
        "reports": by_name(&solved.reports, |report| (&report.name, value(report))),
        "report_error_estimates":
            by_name(&solved.reports, |report| (&report.name, json!(report.error_estimate))),
        "diagnostics": diagnostics(&solved.diagnostics),
    });
    if !solved.eigenvalues.is_empty() {
        let entry = |value: &Eigenvalue| json!({"re": value.re, "im": value.im, "error_estimate": value.error_estimate});
        document["eigenvalues"] = solved.eigenvalues.iter().map(entry).collect();
    }
    if let Some(branch) = &solved.branch {
        let landmarks = |all: &[Landmark]| all.iter().map(landmark).collect::<Value>();
        let (parameter, values) = &branch.columns[0];
        document["branch"] = json!({
          "parameter": parameter, "points": values.len(), "folds": landmarks(&branch.folds), "crossings": landmarks(&branch.crossings),
          "columns": by_name(&branch.columns, |(name, values)| (name, json!(values))),
        });
    }
    if let Some(fit) = &solved.fit {
        document["fit"] = by_name(&fit.parameters, |own| {
            (&own.name, json!({"standard_error": own.standard_error}))
        })
        .into();
        document["misfit"] = json!(fit.misfit);
    }
    if let Some(march) = solved.march {
        document["marching"] = json!({"method": march.method, "count": march.count});
    }
    format!("{document:#}")
}

pub fn check(is_valid: bool, found: &[Diagnostic]) -> String {
    let status = if is_valid { "valid" } else { "invalid" };
    let document =
        json!({"format": JSON_FORMAT, "status": status, "diagnostics": diagnostics(found)});
    format!("{document:#}")
}

fn value(report: &ReportValue) -> Value {
    report.imaginary.map_or(
        json!(report.value),
        |im| json!({"re": report.value, "im": im}),
    )
}

fn landmark(place: &Landmark) -> Value {
    let mut entry = json!({"value": place.value, "error_estimate": place.error_estimate});
    if let Some(frequency) = place.frequency {
        entry["frequency"] = frequency.into();
    }
    entry
}

fn by_name<T>(items: &[T], entry: impl Fn(&T) -> (&String, Value)) -> Map<String, Value> {
    let entries = items.iter().map(entry);
    entries.map(|(name, value)| (name.clone(), value)).collect()
}

fn field(summary: &FieldSummary) -> Value {
    let norms = |error: &ErrorNorms| json!({"l2": error.l2, "l2_relative": error.l2_relative, "h1": error.h1});
    let entries = [
        ("error_estimate", Some(json!(summary.error_estimate))),
        ("divergence", summary.divergence.map(Value::from)),
        ("curl", summary.curl.map(Value::from)),
        ("normal_jump", summary.normal_jump.map(Value::from)),
        ("error", summary.error.as_ref().map(norms)),
        ("final_error", summary.final_error.as_ref().map(norms)),
    ];
    entries
        .into_iter()
        .filter_map(|(key, value)| Some((key, value?)))
        .collect()
}

fn diagnostics(all: &[Diagnostic]) -> Value {
    let entry = |found: &Diagnostic| {
        let location = found.location();
        json!({
            "severity": found.severity().to_string(),
            "code": found.code(),
            "message": found.message(),
            "help": found.help_text(),
            "file": location.map(|(file, _, _)| file),
            "line": location.map(|(_, line, _)| line),
            "column": location.map(|(_, _, column)| column),
        })
    };
    all.iter().map(entry).collect()
}
