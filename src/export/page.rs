//! One HTML page that needs no other file: [`page`].
//!
//! All text goes through [`element`], which escapes it, and the page's policy allows no script.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use miette::{GraphicalReportHandler, GraphicalTheme};
use quick_xml::escape::escape;

use super::figures::Figure;
use crate::Outcome;
use crate::diagnostic::Diagnostic;
use crate::model::StoredProgram;
use crate::solve::Status;

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">"#;

pub fn page(outcome: &Outcome, figures: &[Figure]) -> String {
    let model = StoredProgram::new(&outcome.program);
    let name = model.files[0].0.rsplit('/').next().unwrap_or_default();
    let summary = outcome.to_string();
    let (verdict, numbers) = summary.split_once('\n').unwrap_or((&summary, ""));
    let class = match outcome.status() {
        Status::Solved => "solved",
        _ => "unsolved",
    };
    let mut parts = vec![
        HEAD.to_owned(),
        element("title", "", name),
        format!("<style>\n{}</style>", include_str!("page.css")),
        element("h1", "", name),
        element("p", &format!(r#" id="verdict" class="{class}""#), verdict),
        element("pre", r#" id="summary""#, numbers),
    ];
    if !outcome.diagnostics().is_empty() {
        parts.push(element("h2", "", "Diagnostics"));
        parts.extend(outcome.diagnostics().iter().map(diagnostic));
    }
    if !figures.is_empty() {
        parts.push(element("h2", "", "Figures"));
        let figures: String = figures.iter().map(figure).collect();
        parts.push(format!("<div class=\"figures\">\n{figures}</div>"));
    }
    parts.push(element("h2", "", "Model"));
    let overrides = [("--set", &model.parameters), ("--solve", &model.settings)];
    let overrides: Vec<_> = (overrides.iter())
        .flat_map(|(option, all)| {
            all.iter()
                .map(move |(key, value)| format!("{option} {key}={value}"))
        })
        .collect();
    if !overrides.is_empty() {
        parts.push(element("pre", r#" id="overrides""#, &overrides.join("\n")));
    }
    for (name, text) in &model.files {
        let lines: String = text
            .lines()
            .map(|line| element("span", "", line) + "\n")
            .collect();
        parts.push(element("h3", "", name));
        parts.push(format!(r#"<pre class="listing">{lines}</pre>"#));
    }
    let maker = format!("Written by spdsl {}", env!("CARGO_PKG_VERSION"));
    parts.push(element("footer", "", &maker));
    parts.join("\n") + "\n</html>\n"
}

fn element(tag: &str, attributes: &str, text: &str) -> String {
    format!("<{tag}{attributes}>{}</{tag}>", escape(text))
}

fn figure(
    Figure {
        stem, caption, png, ..
    }: &Figure,
) -> String {
    let (data, caption) = (STANDARD.encode(png), escape(caption));
    let file = element("code", "", stem);
    format!(
        "<figure><img alt=\"{caption}\" src=\"data:image/png;base64,{data}\">\
         <figcaption>{caption} {file}</figcaption></figure>\n"
    )
}

fn diagnostic(found: &Diagnostic) -> String {
    let handler = GraphicalReportHandler::new_themed(GraphicalTheme::unicode_nocolor())
        .with_links(false)
        .with_wrap_lines(false);
    let mut drawn = String::new();
    if handler.render_report(&mut drawn, found).is_err() {
        drawn = found.to_string();
    }
    element("pre", "", &drawn)
}
