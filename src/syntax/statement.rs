//! Builds a statement from the grammar's match.

use pest::iterators::Pair;

use super::expression::Parts;
use super::layout::Piece;
use super::word::is_quote;
use super::{Binding, Equality, Expression, Name, Rule, StatementKind};
use crate::diagnostic::Diagnostic;

pub fn build<'a>(piece: Piece<'a>, pair: Pair<'a, Rule>) -> Result<StatementKind, Diagnostic> {
    use StatementKind::*;
    let rule = pair.as_rule();
    let mut parts = Parts::of(piece, pair);
    Ok(match rule {
        Rule::param => Param(parts.binding()?),
        Rule::r#let => {
            let (name, parameters, _equals) = (parts.name(), parts.names(), parts.take());
            Let {
                name,
                parameters,
                value: parts.expression()?,
            }
        }
        Rule::include => {
            let path = parts.take();
            Include {
                path: path.as_str().trim_matches(is_quote).to_owned(),
                path_span: parts.span(&path),
            }
        }
        Rule::data => {
            let (name, _equals, path) = (parts.name(), parts.take(), parts.take());
            let decimal = parts
                .has_more()
                .then(|| (parts.take(), parts.take(), parts.name()).2);
            Data {
                name,
                path: path.as_str().trim_matches(is_quote).to_owned(),
                path_span: parts.span(&path),
                decimal,
            }
        }
        Rule::shape => Shape(parts.binding()?),
        Rule::domain => Domain(parts.expression()?),
        Rule::coordinates => Coordinates(parts.name(), parts.names()),
        Rule::side => Side {
            name: parts.name(),
            selector: parts.selector()?.0,
        },
        Rule::time => Time(parts.expression()?),
        Rule::field => parts.field()?,
        Rule::unknown => Unknown(parts.names(), parts.optional_name()),
        Rule::equation => Equation {
            name: parts.optional_name(),
            region: parts.region()?,
            equality: parts.equality()?,
        },
        Rule::boundary => Boundary {
            selector: parts.selector()?.0,
            equality: parts.equality()?,
        },
        Rule::periodic => Periodic(parts.names()),
        Rule::interface => Interface {
            shape: parts.expression()?,
            equality: parts.equality()?,
        },
        Rule::initial => Initial {
            region: parts.region()?,
            equality: parts.equality()?,
        },
        Rule::constraint => Constraint {
            name: parts.optional_name(),
            equality: parts.equality()?,
        },
        Rule::exact => Exact(parts.binding()?),
        Rule::guess => Guess(parts.binding()?),
        Rule::r#continue => Continue {
            parameter: parts.name(),
            start: parts.expression()?,
        },
        Rule::eigenvalue => Eigenvalue {
            name: parts.name(),
            near: parts.optional_expression()?,
        },
        Rule::stability => Stability {
            name: parts.name(),
            near: parts.optional_expression()?,
        },
        Rule::wavenumber => Wavenumber(parts.bindings()?),
        Rule::critical => Critical {
            parameter: parts.name(),
            over: parts.names(),
        },
        Rule::follow => Follow {
            parameter: parts.name(),
            end: parts.expression()?,
        },
        Rule::fit => Fit {
            parameters: parts.names(),
            table: parts.name(),
            equality: parts.equality()?,
            error: parts.has_more().then(|| parts.binding()).transpose()?,
        },
        Rule::report => Report(parts.binding()?),
        Rule::output => Output(parts.binding()?),
        Rule::solve => Solve(parts.bindings()?),
        Rule::basis => Basis {
            fields: parts.names(),
            settings: parts.bindings()?,
        },
        Rule::patches => Patches(parts.bindings()?),
        Rule::layer => Layer {
            selector: parts.selector()?.0,
            settings: parts.bindings()?,
        },
        _ => unreachable!("{rule:?} is not a statement"),
    })
}

impl Parts<'_> {
    fn field(&mut self) -> Result<StatementKind, Diagnostic> {
        let (names, kind) = (self.names(), self.name());
        let components = self.optional_expression()?;
        let mut properties = Vec::new();
        let mut region: Option<Expression> = None;
        while self.has_more() {
            properties.extend(self.optional_name());
            if let Some(shape) = self.region()?
                && let Some(first) = region.replace(shape.clone())
            {
                return Err(
                    Diagnostic::error("syntax", "a field can have only one region")
                        .at(shape.span, "the second")
                        .at(first.span, "the first")
                        .help("join the shapes with `+`"),
                );
            }
        }
        Ok(StatementKind::Field {
            names,
            kind,
            components,
            properties,
            region,
        })
    }

    fn optional_expression(&mut self) -> Result<Option<Expression>, Diagnostic> {
        self.next_is(Rule::expression)
            .then(|| self.expression())
            .transpose()
    }

    fn optional_name(&mut self) -> Option<Name> {
        self.next_is(Rule::name).then(|| self.name())
    }

    fn names(&mut self) -> Vec<Name> {
        if !self.next_is(Rule::names) {
            return Vec::new();
        }
        let mut names = self.enter();
        std::iter::from_fn(|| names.optional_name()).collect()
    }

    fn region(&mut self) -> Result<Option<Expression>, Diagnostic> {
        self.next_is(Rule::region)
            .then(|| self.enter().expression())
            .transpose()
    }

    fn binding(&mut self) -> Result<Binding, Diagnostic> {
        Ok(self.measured_binding()?.0)
    }

    fn bindings(&mut self) -> Result<Vec<Binding>, Diagnostic> {
        let mut bindings = self.enter();
        std::iter::from_fn(|| bindings.has_more().then(|| bindings.binding())).collect()
    }

    fn equality(&mut self) -> Result<Equality, Diagnostic> {
        let mut sides = self.enter();
        Ok(Equality {
            left: sides.expression()?,
            equals: sides.take_span(),
            right: sides.expression()?,
        })
    }
}
