//! However a model was saved, it means the same and its errors are in the same place.

use spdsl::{Diagnostics, Model};

const MODEL: &str = "# Température
param µ = 2
domain box([-1, 1])
field u: scalar
equation: -µ * lap(u)
    = 1 - x²
boundary all: u = 0
";

fn variants(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{FEFF}{text}");
    let windows = text.replace('\n', "\r\n");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    vec![
        ("byte-order mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 without a mark", utf16(&windows, u16::to_le_bytes)),
        (
            "Windows-1252",
            encoding_rs::WINDOWS_1252.encode(&windows).0.into(),
        ),
        ("CR", text.replace('\n', "\r").into()),
        ("no last line ending", text.trim_end().into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("non-breaking spaces", text.replace(' ', "\u{A0}").into()),
        ("dashes", text.replace('-', "–").into()),
        (
            "Greek mu for one micro sign",
            text.replacen('µ', "μ", 1).into(),
        ),
    ]
}

fn explain(bytes: &[u8]) -> Result<String, Diagnostics> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Model::load(&file)?.explain()
}

#[test]
fn every_variant_gives_the_same_equations() {
    let expected = explain(MODEL.as_bytes()).unwrap();
    assert!(expected.contains("2*u_xx"), "{expected}");
    for (variant, bytes) in variants(MODEL) {
        assert_eq!(explain(&bytes).unwrap(), expected, "{variant}");
    }
}

#[test]
fn every_variant_locates_an_error_in_characters() {
    for (variant, bytes) in variants(&MODEL.replace("lap(u)", "lap(v)")) {
        let errors = explain(&bytes).unwrap_err();
        let (_, line, column) = errors[0].location().unwrap();
        assert_eq!((errors.len(), line, column), (1, 5, 20), "{variant}");
    }
}

#[test]
fn text_from_a_caller_may_have_a_mark_and_any_line_ending() {
    let text = format!("\u{FEFF}{}", MODEL.replace('\n', "\r"));
    let explained = Model::parse("m.pde", &text).unwrap().explain().unwrap();
    assert_eq!(explained, explain(MODEL.as_bytes()).unwrap());
}
