//! Statements about what is solved for: `field`, `unknown`, `exact` and `guess`.

use crate::model::faults::{Checked, both, every};
use crate::model::lower::expr::Operand;
use crate::model::lower::lowering::Lowering;
use crate::model::lower::scope::Entity;
use crate::model::problem::Structure;
use crate::model::spelling::choose_from;
use crate::symbolic::Expr;
use crate::syntax::{Binding, Expression, Name};

impl Lowering {
    pub fn field_line(
        &mut self,
        names: &[Name],
        kind: &Name,
        components: Option<&Expression>,
        properties: &[Name],
        region: Option<&Expression>,
    ) -> Checked<()> {
        let form = self
            .vector_size(kind, components)
            .and_then(|size| Ok((size, self.structure(properties, size)?)));
        let description = both(form, self.dividing_region(region));
        every(names.iter().map(|name| {
            let field = description.and_then(|((size, structure), region)| {
                self.placing()
                    .add_field(&name.text, name.span, structure, size, region)
            });
            if let Ok(field) = field {
                self.problem.fields[field].is_complex =
                    properties.iter().any(|own| own.text == "complex");
            }
            self.declare(name, field.map(Entity::Field))
        }))
        .map(drop)
    }

    /// The number of components of a vector field, and `None` for a scalar.
    fn vector_size(
        &mut self,
        kind: &Name,
        components: Option<&Expression>,
    ) -> Checked<Option<usize>> {
        match (kind.text.as_str(), components) {
            ("scalar", None) => Ok(None),
            ("scalar", Some(count)) => Err(self.faults.error(
                "bad_field",
                count.span,
                "a scalar has no components",
                "write `scalar` or `vector(3)`",
            )),
            ("vector", None) => self.operators().dimension(kind.span).map(Some),
            ("vector", Some(count)) => {
                let dimension = self.operators().dimension(kind.span)?;
                self.whole_number(count, "the number of components", dimension..=3)
                    .map(Some)
            }
            (other, _) => {
                let message = format!("`{other}` is not a kind of field");
                let help = choose_from(other, &["scalar", "vector"]);
                Err(self.faults.error("bad_field", kind.span, message, help))
            }
        }
    }

    fn structure(&mut self, properties: &[Name], size: Option<usize>) -> Checked<Structure> {
        let mut structure = Structure::Plain;
        for Name { text, span } in properties {
            let named = match text.as_str() {
                "complex" => continue,
                "div_free" => Structure::DivFree,
                "curl_free" => Structure::CurlFree,
                _ => {
                    let message = format!("`{text}` is not a property of a field");
                    let help = choose_from(text, &["div_free", "curl_free", "complex"]);
                    return Err(self.faults.error("bad_field", *span, message, help));
                }
            };
            if size.is_none() {
                let message = format!("a scalar cannot be `{text}`");
                let help = "declare it as a `vector`";
                return Err(self.faults.error("bad_field", *span, message, help));
            }
            if structure != Structure::Plain && structure != named {
                let message = "a field cannot be declared both `div_free` and `curl_free`";
                let help = "declare one, and write the other as an equation";
                return Err(self.faults.error("bad_field", *span, message, help));
            }
            if self.problem.is_axisymmetric()
                && self.frame.waved.is_empty()
                && named == Structure::CurlFree
                && size == Some(3)
            {
                let message = "an axisymmetric `curl_free` field has no swirl to solve for";
                let help = "declare it a `vector`, and add its swirl, a constant over r, yourself";
                return Err(self.faults.error("bad_field", *span, message, help));
            }
            structure = named;
        }
        Ok(structure)
    }

    pub fn unknowns(&mut self, names: &[Name], kind: Option<&Name>) -> Checked<()> {
        if let Some(kind) = kind.filter(|kind| kind.text != "complex") {
            names.iter().for_each(|name| self.poison(name));
            let message = format!("`{}` is not a kind of `unknown`", kind.text);
            return Err(self.faults.error(
                "bad_field",
                kind.span,
                message,
                "write `complex`, or nothing for a real number",
            ));
        }
        every(names.iter().map(|name| {
            let field =
                self.placing()
                    .add_field(&name.text, name.span, Structure::Number, None, None);
            self.declare(name, field.map(Entity::Field))?;
            self.problem.fields[field?].is_complex = kind.is_some();
            let value = self.field_value(field?).entries[0];
            self.add_report(name, name.span, value)
        }))
        .map(drop)
    }

    pub fn exact_line(&mut self, binding: &Binding) -> Checked<()> {
        let (field, values) = self
            .known_function(binding, "exact")
            .inspect_err(|_| self.scope.has_broken_exact = true)?;
        self.problem.fields[field].exact = Some(values);
        Ok(())
    }

    pub fn guess_line(&mut self, binding: &Binding) -> Checked<()> {
        let (field, values) = self.known_function(binding, "guess")?;
        self.problem.fields[field].guess = Some(values);
        Ok(())
    }

    /// A field, and a function of the coordinates in its shape.
    fn known_function(&mut self, binding: &Binding, keyword: &str) -> Checked<(usize, Vec<Expr>)> {
        let (field, value) = both(
            self.field_named(&binding.name),
            self.operand(&binding.value),
        )?;
        self.claim(
            format!("`{keyword} {}`", binding.name.text),
            binding.name.span,
        )?;
        let target = Operand {
            tensor: self.field_value(field),
            span: binding.name.span,
        };
        let (_, tensor) = self
            .operators()
            .alike(&target, &value, binding.equals, "`=`")?;
        let values = self.pointwise(&tensor.components(), value.span)?;
        self.forbid_eigenvalue(&values, value.span)?;
        if !self.problem.graph.is_field_free(&values) {
            let message = format!("the right side of `{keyword}` cannot depend on a field");
            let help =
                "write it in terms of the coordinates; `exact(e)` uses earlier `exact` lines";
            return Err(self.faults.error("not_constant", value.span, message, help));
        }
        if self.problem.fields[field].is_number() {
            self.need_number(&values, value.span, "the value of an `unknown`")?;
        }
        Ok((field, values))
    }
}
