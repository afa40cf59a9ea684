//! Each file in `diagnostics/` provokes the diagnostics that its `#: SEVERITY CODE` comments name,
//! on those lines and no others. The snapshots hold their wording.

use std::fs;
use std::path::Path;

use miette::{GraphicalReportHandler, GraphicalTheme};
use spdsl::{Diagnostic, Model};

#[test]
fn annotated_models() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/diagnostics");
    let mut paths: Vec<_> = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "pde"));
    paths.sort();
    assert!(!paths.is_empty());
    for path in paths {
        check(
            path.file_stem().unwrap().to_str().unwrap(),
            &fs::read_to_string(&path).unwrap(),
        );
    }
}

fn check(name: &str, text: &str) {
    let split = |line| str::split_once(line, "#: ").unwrap_or((line, ""));
    let (model, annotations): (Vec<_>, Vec<_>) = text.lines().map(split).unzip();
    let model: Vec<_> = model.into_iter().map(str::trim_end).collect();
    let expected: Vec<_> = (annotations.iter().zip(1..))
        .flat_map(|(all, line)| {
            all.split_terminator(", ")
                .map(move |one| format!("{line}: {one}"))
        })
        .collect();

    let parsed = Model::parse(&format!("{name}.pde"), &model.join("\n"));
    let (Ok(diagnostics) | Err(diagnostics)) = parsed.and_then(|model| model.check());
    let summary = |found: &Diagnostic| {
        let (_, line, _) = found.location().unwrap();
        format!("{line}: {:?} {}", found.severity(), found.code()).to_lowercase()
    };
    let rendered = render(&diagnostics);
    assert_eq!(
        diagnostics.iter().map(summary).collect::<Vec<_>>(),
        expected,
        "{rendered}"
    );
    insta::with_settings!(
        { snapshot_path => "diagnostics", prepend_module_to_snapshot => false, omit_expression => true },
        { insta::assert_snapshot!(name, rendered) }
    );
}

fn render(diagnostics: &[Diagnostic]) -> String {
    let handler = GraphicalReportHandler::new_themed(GraphicalTheme::unicode_nocolor());
    let handler = handler.with_width(120);
    let mut text = String::new();
    for diagnostic in diagnostics {
        handler.render_report(&mut text, diagnostic).unwrap();
        text.push('\n');
    }
    text
}
