//! What the server says of a document: [`diagnose`], [`hover`], [`complete`] and [`definition`].

use std::ops::Range;
use std::path::Path;

use lsp_types::{
    CompletionItem, CompletionItemKind, DiagnosticSeverity, Documentation, Hover, HoverContents,
    Location, MarkupContent, MarkupKind, NumberOrString,
};

use super::document::{Document, range, uri};
use super::glossary;
use crate::Model;
use crate::diagnostic::{Diagnostic, Severity, Span};
use crate::model::{Survey, Symbol, functions, settings};
use crate::syntax::{KEYWORDS, normalise_name};

/// Those of `spdsl check`. One in an included file is shown on the first `include` line.
pub fn diagnose(document: &Document) -> Vec<lsp_types::Diagnostic> {
    let (path, text) = (document.path(), &document.text);
    let checked = Model::parse(&path.to_string_lossy(), text).and_then(|model| model.check());
    let include = (text.match_indices("include").map(|found| found.0))
        .find(|&start| document.line_before(start).trim().is_empty());
    let convert = |found: &Diagnostic| {
        let own = found.span().filter(|span| span.file == 0);
        let mut message = match (own, found.location()) {
            (None, Some((file, line, _))) => format!("{file}:{line}: {}", found.message()),
            _ => found.message().to_owned(),
        };
        message.extend(found.help_text().map(|help| format!("\nhelp: {help}")));
        let elsewhere = include.map(|start| span(start..start + "include".len()));
        lsp_types::Diagnostic {
            range: range(text, own.or(elsewhere).unwrap_or_default()),
            severity: Some(match found.severity() {
                Severity::Error => DiagnosticSeverity::ERROR,
                Severity::Warning => DiagnosticSeverity::WARNING,
                Severity::Note => DiagnosticSeverity::INFORMATION,
            }),
            code: Some(NumberOrString::String(found.code().to_owned())),
            source: Some("spdsl".to_owned()),
            message,
            ..Default::default()
        }
    };
    checked
        .unwrap_or_else(|faults| faults)
        .iter()
        .map(convert)
        .collect()
}

pub fn hover(document: &Document, offset: usize) -> Option<Hover> {
    let word = name_at(document, offset)?;
    let name = normalise_name(&document.text[word.clone()]);
    let mut survey = Survey::new(&document.path(), &document.text);
    let statement = survey.statement_at(offset);
    let opening = statement.and_then(|span| document.word(span.start));
    let is_key = document.text[word.end..].trim_start().starts_with('=')
        && opening
            .as_ref()
            .is_some_and(|first| settings(&document.text[first.clone()]).contains(&&name[..]));
    let keyword = KEYWORDS.iter().find(|keyword| keyword.word == name);
    let symbol = symbol(&survey, &name, offset).filter(|_| !is_key);
    let parts = match (
        keyword.filter(|_| opening.as_ref().is_none_or(|first| *first == word)),
        symbol,
    ) {
        (Some(keyword), _) => vec![
            code(keyword.example),
            glossary::statement(&name)?.to_owned(),
        ],
        (None, Some(symbol)) => explain(&mut survey, &symbol),
        (None, None) if is_key => vec![glossary::setting(&name)?.to_owned()],
        (None, None) => {
            let call = &document.text[word.start..end_of_call(&document.text, word.end)];
            let call = call.split_whitespace().collect::<Vec<_>>().join(" ");
            let shape = survey
                .shape_of(&call)
                .map(|shape| format!("`{call}` is {shape}."));
            let usage = functions()
                .find(|usage| function_name(usage) == name)
                .map(code);
            usage
                .into_iter()
                .chain([glossary::word(&name)?.to_owned()])
                .chain(shape)
                .collect()
        }
    };
    Some(Hover {
        contents: HoverContents::Markup(markdown(parts.join("\n\n"))),
        range: Some(range(&document.text, span(word))),
    })
}

pub fn definition(document: &Document, offset: usize) -> Option<Location> {
    let before = document.line_before(offset);
    let line = document.text[offset - before.len()..].lines().next()?;
    if let Some(rest) = line.trim_start().strip_prefix("include")
        && let Some(included) = rest.split('"').nth(1)
    {
        let uri = uri(&document.path().parent()?.join(included))?;
        return Some(Location::new(uri, Default::default()));
    }
    let survey = Survey::new(&document.path(), &document.text);
    let name = normalise_name(&document.text[name_at(document, offset)?]);
    let span = symbol(&survey, &name, offset)?.name.span;
    let uri = match span.file {
        0 => document.uri.clone(),
        file => uri(Path::new(survey.sources().names().nth(file)?))?,
    };
    Some(Location::new(
        uri,
        range(survey.sources().text(span.file), span),
    ))
}

pub fn complete(document: &Document, offset: usize) -> Option<Vec<CompletionItem>> {
    let word = document.word(offset)?;
    let mut survey = Survey::new(&document.path(), &document.text);
    let before = document.line_before(word.start).trim();
    let start = survey.statement_at(word.start).map(|span| span.start);
    let keyword = start
        .filter(|&start| start < word.start)
        .and_then(|start| document.word(start));
    let keyword = keyword.map_or(before.split(' ').next().unwrap_or_default(), |word| {
        &document.text[word]
    });
    let item = |label: &str, kind, detail: Option<String>, note: Option<&str>| CompletionItem {
        label: label.to_owned(),
        kind: Some(kind),
        detail,
        documentation: note.map(|note| Documentation::MarkupContent(markdown(note.to_owned()))),
        ..Default::default()
    };
    if keyword.is_empty() {
        let statements = KEYWORDS.iter().map(|own| {
            item(
                own.word,
                CompletionItemKind::KEYWORD,
                Some(own.example.to_owned()),
                glossary::statement(own.word),
            )
        });
        return Some(statements.collect());
    }
    if let Some(owner) = before.strip_suffix('.') {
        let owner = &document.text[document
            .word(document.text[..word.start].trim_end().len() - 1)
            .filter(|_| !owner.is_empty())?];
        let axes = ["x", "y", "z", "r", "phi"];
        let pairs = axes
            .iter()
            .flat_map(|row| axes.map(|column| format!("{row}{column}")));
        let mut components: Vec<_> = axes.map(str::to_owned).into_iter().chain(pairs).collect();
        components.retain(|component| survey.shape_of(&format!("{owner}.{component}")).is_some());
        return Some(
            components
                .iter()
                .map(|name| item(name, CompletionItemKind::FIELD, None, None))
                .collect(),
        );
    }
    if !settings(keyword).is_empty() && (before.ends_with([',', ':']) || before == "solve") {
        let keys = settings(keyword).iter();
        return Some(
            keys.map(|key| {
                item(
                    key,
                    CompletionItemKind::PROPERTY,
                    None,
                    glossary::setting(key),
                )
            })
            .collect(),
        );
    }
    let mut items = Vec::new();
    for symbol in survey.symbols(offset) {
        let detail = survey.describe(&symbol);
        items.push(item(
            &symbol.name.text,
            CompletionItemKind::VARIABLE,
            detail,
            None,
        ));
    }
    for (word, note) in glossary::WORDS {
        items.push(
            match functions().find(|usage| function_name(usage) == *word) {
                Some(usage) => item(
                    word,
                    CompletionItemKind::FUNCTION,
                    Some(usage.to_owned()),
                    Some(note),
                ),
                None => item(word, CompletionItemKind::CONSTANT, None, Some(note)),
            },
        );
    }
    let mut seen = std::collections::HashSet::new();
    items.retain(|item| seen.insert(item.label.clone()));
    Some(items)
}

/// A word that is not a component, as the `x` of `u.x` is.
fn name_at(document: &Document, offset: usize) -> Option<Range<usize>> {
    let word = document.word(offset)?;
    (!word.is_empty() && !document.text[..word.start].ends_with('.')).then_some(word)
}

fn symbol(survey: &Survey, name: &str, offset: usize) -> Option<Symbol> {
    survey
        .symbols(offset)
        .into_iter()
        .find(|symbol| symbol.name.text == name)
}

/// Its statement, its shape, and the comments above and beside the statement.
fn explain(survey: &mut Survey, symbol: &Symbol) -> Vec<String> {
    let name = &symbol.name.text;
    let shape = match symbol.keyword {
        "argument" => Some("an argument of this function".to_owned()),
        _ => survey.describe(symbol),
    };
    let Span { file, start, end } = symbol.statement;
    let text = survey.sources().text(file);
    let comment = |line: &str| Some(line.trim().strip_prefix('#')?.trim().to_owned());
    let mut comments: Vec<_> = text[..start]
        .trim_end_matches([' ', '\t'])
        .lines()
        .rev()
        .map_while(comment)
        .collect();
    comments.reverse();
    // A comment that opens the file is about the model.
    if text[..start].lines().all(|line| comment(line).is_some()) {
        comments.clear();
    }
    comments.extend(text[end..].lines().next().and_then(comment));
    let mut parts = vec![code(&text[start..end])];
    parts.extend(shape.map(|shape| format!("`{name}` is {shape}.")));
    parts.extend((!comments.is_empty()).then(|| comments.join(" ")));
    parts
}

/// The end of the brackets that follow a name, or of the name if none do.
fn end_of_call(text: &str, name_end: usize) -> usize {
    let mut depth = 0;
    let closes = |c: char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth <= 0
    };
    match text[name_end..].find(closes) {
        Some(length @ 1..) => name_end + length + 1,
        _ => name_end,
    }
}

fn function_name(usage: &str) -> &str {
    usage.split('(').next().unwrap_or(usage)
}

fn span(Range { start, end }: Range<usize>) -> Span {
    Span {
        file: 0,
        start,
        end,
    }
}

fn code(text: &str) -> String {
    format!("```pde\n{text}\n```")
}

fn markdown(value: String) -> MarkupContent {
    MarkupContent {
        kind: MarkupKind::Markdown,
        value,
    }
}
