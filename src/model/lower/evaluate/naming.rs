//! Declaring names, and what to say of one that is not declared.

use super::builtins;
use crate::diagnostic::{Diagnostic, Span};
use crate::model::faults::{Checked, Reported};
use crate::model::lower::lowering::Lowering;
use crate::model::lower::scope::{Declaration, Entity};
use crate::model::spelling::closest;
use crate::syntax::Name;

impl Lowering {
    /// Declares a name, as poison if its definition had an error.
    pub fn declare(&mut self, name: &Name, entity: Checked<Entity>) -> Checked<()> {
        if let Some(first) = self.scope.declarations.get(&name.text) {
            let first = first.span;
            return Err(self
                .faults
                .repeated(&format!("`{}`", name.text), name.span, first));
        }
        if self.is_coordinate(&name.text) {
            let message = format!("this declaration hides the coordinate `{}`", name.text);
            self.faults.diagnostics.push(
                Diagnostic::warning("hidden_coordinate", message)
                    .at(name.span, "declared here")
                    .help("choose another name if later lines need the coordinate"),
            );
        }
        let outcome = entity.as_ref().map(|_| ()).map_err(|reported| *reported);
        self.insert(name, entity.unwrap_or(Entity::Poison));
        outcome
    }

    pub fn poison(&mut self, name: &Name) {
        if !self.scope.declarations.contains_key(&name.text) {
            self.insert(name, Entity::Poison);
        }
    }

    fn insert(&mut self, name: &Name, entity: Entity) {
        let declaration = Declaration {
            entity,
            span: name.span,
            order: self.scope.count(),
        };
        self.scope
            .declarations
            .insert(name.text.clone(), declaration);
    }

    fn is_coordinate(&self, name: &str) -> bool {
        let dimension = self.problem.dimension();
        self.problem.axis_names()[..dimension].contains(&name)
            || (self.problem.time.is_some() && name == "t")
    }

    /// Notes that `subject` is given here, which may happen only once.
    pub fn claim(&mut self, subject: String, span: Span) -> Checked<()> {
        match self.scope.claims.insert(subject.clone(), span) {
            Some(first) => Err(self.faults.repeated(&subject, span, first)),
            None => Ok(()),
        }
    }

    /// The number of the field or `unknown` that a statement is about.
    pub fn field_named(&mut self, name: &Name) -> Checked<usize> {
        match self.scope.find(&name.text) {
            Some(Entity::Field(field)) => Ok(field),
            Some(Entity::Poison) => Err(Reported),
            Some(_) => Err(self.faults.error(
                "wrong_kind",
                name.span,
                format!("`{}` is not a field", name.text),
                "name something that a `field` line declares",
            )),
            None => Err(self.unknown_name(&name.text, name.span)),
        }
    }

    pub fn unknown_name(&mut self, name: &str, span: Span) -> Reported {
        if let Some(later) = self.declaration_of(name) {
            let message = format!("`{name}` is used before it is declared");
            return self.faults.refuse(
                Diagnostic::error("unknown_name", message)
                    .at(span, "used here")
                    .at(later, "declared here")
                    .help("declare it above its first use; a definition cannot use itself"),
            );
        }
        let help = self.advice_on(name);
        self.faults.refuse(
            Diagnostic::error("unknown_name", format!("`{name}` is not declared"))
                .at(span, "unknown name")
                .help(help),
        )
    }

    fn advice_on(&self, name: &str) -> String {
        if let Some(ours) = builtins::other_spelling(name) {
            return format!("write `{ours}`");
        }
        let declared = self.scope.declarations.keys().map(String::as_str);
        let arguments = self
            .scope
            .frame
            .arguments
            .iter()
            .map(|(name, _)| name.as_str());
        let known: Vec<&str> = declared.chain(arguments).collect();
        if let Some((field, axis)) = name.rsplit_once('_')
            && known.contains(&field)
            && self.problem.axis_names().contains(&axis)
        {
            return format!(
                "write `d{axis}({field})` for a derivative, `{field}.{axis}` for a component"
            );
        }
        let is_value =
            |part: &str| known.contains(&part) || self.is_coordinate(part) || part == "pi";
        let product = name
            .char_indices()
            .take(40)
            .map(|(middle, _)| name.split_at(middle))
            .find(|(first, second)| is_value(first) && is_value(second));
        let near =
            closest(name, known.iter().copied()).or_else(|| closest(name, builtins::names()));
        match (near, product) {
            (Some(near), _) => format!("did you mean `{near}`?"),
            (None, Some((first, second))) => {
                format!("a product needs its sign: `{first}*{second}`")
            }
            (None, None) => "declare it with `param`, `let` or `field` above this line".to_string(),
        }
    }

    fn declaration_of(&self, wanted: &str) -> Option<Span> {
        use crate::syntax::StatementKind::*;
        let declared = self
            .program
            .statements
            .iter()
            .flat_map(|statement| match &statement.kind {
                Param(binding) | Shape(binding) => std::slice::from_ref(&binding.name),
                Let { name, .. }
                | Data { name, .. }
                | Side { name, .. }
                | Eigenvalue { name, .. }
                | Stability { name, .. } => std::slice::from_ref(name),
                Field { names, .. } | Unknown(names, _) => names.as_slice(),
                _ => &[],
            });
        declared
            .into_iter()
            .find(|name| name.text == wanted)
            .map(|name| name.span)
    }
}
