use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::keyword::KEYWORDS;
use super::*;
use crate::diagnostic::Sources;

/// An expression with every grouping made visible.
fn shown(expression: &Expression) -> String {
    let list = |items: &[Expression]| items.iter().map(shown).collect::<Vec<_>>().join(" ");
    match &expression.kind {
        ExpressionKind::Number(value) => value.to_string(),
        ExpressionKind::Name(name) => name.clone(),
        ExpressionKind::Tuple(items) => format!("<{}>", list(items)),
        ExpressionKind::List(items) => format!("[{}]", list(items)),
        ExpressionKind::Column { table, heading, .. } => {
            format!("{}[{}]", table.text, heading.text)
        }
        ExpressionKind::Component { value, component } => {
            format!("{}.{}", shown(value), component.text)
        }
        ExpressionKind::Unary {
            operator, operand, ..
        } => format!("({operator:?} {})", shown(operand)),
        ExpressionKind::Binary {
            operator,
            left,
            right,
            ..
        } => format!("({operator:?} {} {})", shown(left), shown(right)),
        ExpressionKind::Advect {
            velocity, operand, ..
        } => format!("(Advect {} {})", shown(velocity), shown(operand)),
        ExpressionKind::Call {
            function,
            arguments,
        } => {
            let arguments = arguments.iter().map(|argument| match &argument.kind {
                ArgumentKind::Value(value) => shown(value),
                ArgumentKind::Named(binding) => {
                    format!("{}={}", binding.name.text, shown(&binding.value))
                }
                ArgumentKind::In(shape) => format!("in:{}", shown(shape)),
                ArgumentKind::OverTime(_) => "over t".to_owned(),
                ArgumentKind::On(selector) => format!("on:{}", shown_selector(selector)),
                ArgumentKind::Range { variable, range } => {
                    format!("{}:{}", variable.text, shown(range))
                }
            });
            format!(
                "{}({})",
                function.text,
                arguments.collect::<Vec<_>>().join(" ")
            )
        }
    }
}

fn shown_selector(selector: &Selector) -> String {
    match &selector.kind {
        SelectorKind::Plane(plane) => format!("{}={}", plane.name.text, shown(&plane.value)),
        SelectorKind::Named(name) => shown(name),
        SelectorKind::Where(part, condition) => {
            format!("(Where {} {})", shown_selector(part), shown(condition))
        }
        SelectorKind::Union(parts) => format!(
            "({})",
            parts
                .iter()
                .map(shown_selector)
                .collect::<Vec<_>>()
                .join("|")
        ),
        SelectorKind::Except(kept, removed) => format!(
            "(Except {} {})",
            shown_selector(kept),
            shown_selector(removed)
        ),
    }
}

fn diagnostics(text: &str) -> Vec<Diagnostic> {
    let mut sources = Sources::default();
    let file = sources.add("model.pde", text);
    parse(file, text)
        .1
        .into_iter()
        .map(|found| found.attach(&sources))
        .collect()
}

#[test]
fn expressions_group_as_on_paper() {
    #[rustfmt::skip]
    let cases = [
        ("-2^2", "(Negate (Power 2 2))"),
        ("2^3**2", "(Power 2 (Power 3 2))"),
        ("2^-1*3", "(Multiply (Power 2 (Negate 1)) 3)"),
        ("a - b – c/d/+e", "(Subtract (Subtract a b) (Divide (Divide c d) e))"),
        ("(1., .5, 1E-3, 1d−3, 0e5)", "<1 0.5 0.001 0.001 0>"),
        ("−x²·y⁻¹", "(Dot (Negate (Power x 2)) (Power y -1))"),
        ("∇×B×B", "(Cross (Curl B) B)"),
        ("∇²u/Re + ∇·∇p", "(Add (Divide (Laplacian u) Re) (Divergence (Gradient p)))"),
        ("(u·∇)u.x^2*3", "(Multiply (Advect u (Power u.x 2)) 3)"),
        ("-((u + v) ⋅ ∇ )(2*u·∇)w", "(Negate (Advect (Add u v) (Advect (Multiply 2 u) w)))"),
        ("(u·∇p)", "(Dot u (Gradient p))"),
        ("not a < 1 and b ≥ 2 or c", "(Or (And (Not (Less a 1)) (GreaterEqual b 2)) c)"),
        ("f(in, on * not, note, order)", "f(in (Multiply on not) note order)"),
        ("at(grad(u).xy, x = 1)", "at(grad(u).xy x=1)"),
        ("mean(u, in a - b) + f()", "(Add mean(u in:(Subtract a b)) f())"),
        ("curve(s in [0, 1], (s, s))", "curve(s:[0 1] <s s>)"),
        ("mean(u, on all except x = 0, a where y < 1)", "mean(u on:(Except all (x=0|(Where a (Less y 1)))))"),
        ("µ\u{a0}*\tϕ * B₀", "(Multiply (Multiply μ φ) B0)"),
    ];
    for (text, expected) in cases {
        assert_eq!(
            shown(&parse_expression(0, text).unwrap()),
            expected,
            "{text}"
        );
    }
}

#[test]
fn every_keyword_has_a_valid_example_and_is_free_as_a_name() {
    let others = [
        "in", "on", "not", "and", "or", "where", "except", "from", "near",
    ];
    for keyword in KEYWORDS {
        assert!(
            diagnostics(keyword.example).is_empty(),
            "{}",
            keyword.example
        );
    }
    for word in KEYWORDS.iter().map(|keyword| keyword.word).chain(others) {
        let text = format!(
            "param {word} = 1\nlet a = 2 *\n {word} + f({word})\nlet b = {word}\nunknown {word}\ndomain c"
        );
        let (statements, found) = parse(0, &text);
        assert_eq!((statements.len(), found.len()), (5, 0), "{text}: {found:?}");
    }
}

#[test]
fn statements_run_over_lines() {
    let text = "equation a in core: # (\n u\n\n # aside\n + (v\n ) =\n exact(u)\n\
                boundary all\n except lid: u = if(a and\n b, 1, 2)\n\
                field u,\n v: vector(3), div_free, in core\ninclude “a#(.pde”\nlet f(a, b) = a";
    let (statements, found) = parse(0, text);
    assert_eq!((statements.len(), found.len()), (5, 0), "{found:?}");
    assert!(matches!(&statements[2].kind,
        StatementKind::Field { names, components: Some(_), properties, region: Some(_), .. }
        if names.len() == 2 && properties[0].text == "div_free"));
    assert!(
        matches!(&statements[3].kind, StatementKind::Include { path, .. } if path == "a#(.pde")
    );
}

#[test]
fn faults_are_named_at_their_column() {
    #[rustfmt::skip]
    let cases = [
        ("param ν = 2x", "implicit_product", 12, "`2*x`"),
        ("let a = sin x", "implicit_product", 13, "`sin(x)`"),
        ("param a = 1 000", "implicit_product", 13, "separator"),
        ("param a = 0,5", "decimal_comma", 11, "`0.5`"),
        ("solve tolerance = 0,001", "decimal_comma", 19, "`0.001`"),
        ("boundary x = 0,5: u = 0", "decimal_comma", 14, "`0.5`"),
        ("time [0, 1,5]", "decimal_comma", 10, "`1.5`"),
        ("equation: u == 0", "double_equals", 13, "single `=`"),
        ("let a = if(x == 0, 1, 2)", "double_equals", 14, "`<=`"),
        ("PARAM a = 1", "keyword_case", 1, "`param`"),
        ("boundary all EXCEPT a: u = 0", "keyword_case", 14, "`except`"),
        ("boundry all: u = 0", "unknown_statement", 1, "`boundary`"),
        ("Re = 100", "unknown_statement", 1, "`param Re"),
        ("equation: \\nabla p = 0", "latex", 11, "grad(p)"),
        ("let a = x^{2}", "latex", 11, "LaTeX"),
        ("let a = sin((x)", "unbalanced_bracket", 12, "never closed"),
        ("let a = x)", "unbalanced_bracket", 10, "closes nothing"),
        ("time [0, 1)", "unbalanced_bracket", 11, "closed by"),
        ("param a = 1;", "unexpected_character", 12, "ends with its line"),
        ("param a = 1 // one", "unexpected_character", 14, "`#`"),
        ("let a = ∂u", "unexpected_character", 9, "dt(u)"),
        ("let a = ¡Ôp", "not_text", 9, "UTF-8"),
        ("let a = âˆ‡p", "not_text", 9, "UTF-8"),
        ("param a = 1e999", "number_out_of_range", 11, "double precision"),
        ("let a = (u + v·∇)u", "syntax", 12, "brackets"),
        ("boundary all u = 0", "syntax", 14, "`:`"),
        ("equation: lap(u)", "syntax", 16, "`=`"),
        ("param a = 1 +", "syntax", 13, "expected a value"),
        ("param = 1", "syntax", 7, "expected a name"),
        ("include a.pde", "syntax", 9, "double quotes"),
        ("TITLE 'Heat'\nVARIABLES\n u\nEQUATIONS\n del2(u) = 0\nEND", "foreign_file", 1, "FlexPDE"),
        ("void setup() {\n  size(1, 1);\n}", "foreign_file", 1, "Processing"),
    ];
    for (text, code, column, words) in cases {
        let [found] = &diagnostics(text)[..] else {
            panic!("{text}: {:?}", diagnostics(text));
        };
        let said = format!("{} {}", found.message(), found.help_text().unwrap_or(""));
        assert_eq!(
            (found.code(), found.location().unwrap().2),
            (code, column),
            "{text}: {said}"
        );
        assert!(said.contains(words), "{text}: {said}");
    }
}

#[test]
fn a_broken_statement_keeps_its_names_and_spares_the_next() {
    let (statements, found) = parse(
        0,
        "param a = (1\nFeild u, v: scalar\nlet b = 1 +\nexact u = 1",
    );
    let salvaged: Vec<_> = (statements.iter())
        .filter_map(|statement| match &statement.kind {
            StatementKind::Broken { keyword, names } => Some((
                keyword.unwrap(),
                names.iter().map(|name| &name.text[..]).collect(),
            )),
            _ => None,
        })
        .collect();
    assert_eq!(
        salvaged,
        [
            ("param", vec!["a"]),
            ("field", vec!["u", "v"]),
            ("let", vec!["b"])
        ]
    );
    assert_eq!((statements.len(), found.len()), (4, 3));
}

#[test]
fn limits_are_refused_without_overflow() {
    for link in [
        "1+", "-", "+", "2^", "(", "f(", "[", "∇", "not ", "(u·∇)", "a<not ",
    ] {
        let found = diagnostics(&format!("let a = {}1", link.repeat(10_000)));
        assert_eq!(found[0].code(), "too_deep", "{link}");
    }
    for link in [".x", "² ", " except a", " where b"] {
        let found = diagnostics(&format!("side s: a{}", link.repeat(10_000)));
        assert_eq!(found[0].code(), "too_deep", "{link}");
    }
    assert!(parse_expression(0, &format!("{}1", "1+".repeat(MAX_DEPTH - 1))).is_ok());
    assert_eq!(
        diagnostics(&" ".repeat(MAX_FILE_BYTES + 1))[0].code(),
        "file_too_large"
    );
    assert_eq!(diagnostics(&"?\n".repeat(100)).len(), MAX_DIAGNOSTICS + 1);
}

/// Backtracking over any of these would take 2⁶⁰ steps.
#[test]
fn deep_faulty_nests_are_read_once() {
    for link in [
        "(",
        "(a, ",
        "f(",
        "f(x = ",
        "in (",
        "on (",
        "f(on x = ",
        "f(s in ",
        "not (",
        "(u·",
    ] {
        let nest = |core| format!("let a = {}{core}{}", link.repeat(60), ")".repeat(60));
        assert_eq!(diagnostics(&nest("?")).len(), 1, "{link}");
        assert!(diagnostics(&nest("1")).is_empty(), "{link}");
    }
}

#[test]
fn encodings_give_the_same_text() {
    let text = "param µ = 2² – 1\nlet a = µ\n";
    let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [
        [b"\xEF\xBB\xBF", text.as_bytes()].concat(),
        [b"\xFF\xFE", &little[..]].concat(),
        [b"\xFE\xFF", &big[..]].concat(),
        little.clone(),
        big,
        encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
    ] {
        assert_eq!(decode(&bytes).unwrap(), text);
    }
    for bytes in [&b"PK\x03\x04\0\0\0\0"[..], &little[..little.len() - 1]] {
        assert_eq!(decode(bytes).unwrap_err().code(), "not_text");
    }
}

#[test]
fn mutated_models_never_panic_and_spans_stay_in_the_text() {
    let examples: Vec<_> = KEYWORDS.iter().map(|keyword| keyword.example).collect();
    let model = examples.join("\n")
        + "\nequation: (u·∇)u − ∇×B×B = at(x², x = 1) + mean(p, on a, b where not x < 1)";
    let splices: Vec<_> =
        "( ) [ ] , : = == \n \r \" # \\ ∇ ∇) ·∇) ² ⁻ . 0,5 1e - in on not except é \u{a0} \u{1b}"
            .split(' ')
            .chain([" ", " in ", " where "])
            .collect();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..1500 {
        let mut bytes = model.clone().into_bytes();
        for _ in 0..random.random_range(1..40) {
            let start = random.random_range(0..bytes.len());
            let end = bytes.len().min(start + random.random_range(0..4));
            bytes.splice(
                start..end,
                splices[random.random_range(0..splices.len())].bytes(),
            );
        }
        let text = decode(&bytes).unwrap();
        let (statements, found) = parse(0, &text);
        let spans = statements.iter().map(|statement| statement.span);
        for span in spans.chain(found.iter().filter_map(Diagnostic::span)) {
            assert!(text.get(span.start..span.end).is_some(), "{text}");
        }
    }
}
