//! Declared names and how they are found. Knows nothing of operators.

use std::collections::HashMap;
use std::rc::Rc;

use super::builtins;
use super::lowering::{Checked, Lowering, Reported};
use super::selection::Selection;
use super::value::Value;
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::{Expression, Name, StatementKind};

#[derive(Default)]
pub struct Scope {
    declarations: HashMap<String, Declaration>,
    /// Reports and outputs. Later lines may use them, but they hide no other name.
    pub results: HashMap<String, Entity>,
    /// Where each thing that may be given only once was given.
    claims: HashMap<String, Span>,
    pub frame: Frame,
    /// Whether an `exact` line had an error, so that a missing exact solution is no news.
    pub has_broken_exact: bool,
}

/// The function body being expanded. The default is the top level.
#[derive(Default)]
pub struct Frame {
    pub arguments: Vec<(String, Value)>,
    /// How many declarations the body can see.
    pub visible: Option<usize>,
    /// The outermost call.
    pub call: Option<Span>,
}

struct Declaration {
    entity: Entity,
    span: Span,
    order: usize,
}

#[derive(Clone)]
pub enum Entity {
    Parameter(f64),
    Field(usize),
    Value(Value, Usage),
    Function(Rc<Definition>),
    Side(Selection),
    /// A name whose declaration had an error.
    Poison,
}

/// A `let` function.
pub struct Definition {
    pub parameters: Vec<Name>,
    pub body: Expression,
    pub visible: usize,
}

/// What an expression has mentioned, for rules that need more than its value.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub exact: bool,
    pub time: bool,
    pub normal: Option<Span>,
}

impl Usage {
    /// Takes on the usage of a definition that is named at `span`.
    pub fn absorb(&mut self, definition: Usage, span: Span) {
        self.exact |= definition.exact;
        self.time |= definition.time;
        self.normal = self.normal.or(definition.normal.map(|_| span));
    }
}

impl Scope {
    pub fn find(&self, name: &str) -> Option<Entity> {
        if let Some((_, value)) = self
            .frame
            .arguments
            .iter()
            .rev()
            .find(|(own, _)| own == name)
        {
            return Some(Entity::Value(value.clone(), Usage::default()));
        }
        let declaration = self.declarations.get(name)?;
        let is_visible = self
            .frame
            .visible
            .is_none_or(|visible| declaration.order < visible);
        is_visible.then(|| declaration.entity.clone())
    }

    pub fn count(&self) -> usize {
        self.declarations.len()
    }
}

impl Lowering {
    /// Declares a name, as poison if its definition had an error.
    pub fn declare(&mut self, name: &Name, entity: Checked<Entity>) -> Checked<()> {
        if let Some(first) = self.scope.declarations.get(&name.text) {
            let first = first.span;
            return Err(self.repeated(&format!("`{}`", name.text), name.span, first));
        }
        if self.is_coordinate(&name.text) {
            let message = format!("this declaration hides the coordinate `{}`", name.text);
            self.diagnostics.push(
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
        let dimension = self.known_dimension();
        self.axis_names()[..dimension].contains(&name) || (self.unsteady && name == "t")
    }

    /// Notes that `subject` is given here, which may happen only once.
    pub fn claim(&mut self, subject: String, span: Span) -> Checked<()> {
        match self.scope.claims.insert(subject.clone(), span) {
            Some(first) => Err(self.repeated(&subject, span, first)),
            None => Ok(()),
        }
    }

    pub fn repeated(&mut self, subject: &str, span: Span, first: Span) -> Reported {
        self.refuse(
            Diagnostic::error("repeated", format!("{subject} is given twice"))
                .at(span, "again here")
                .at(first, "first here")
                .help("remove or rename one of them"),
        )
    }

    /// The number of the field or `unknown` that a statement is about.
    pub fn field_named(&mut self, name: &Name) -> Checked<usize> {
        match self.scope.find(&name.text) {
            Some(Entity::Field(field)) => Ok(field),
            Some(Entity::Poison) => Err(Reported),
            Some(_) => Err(self.error(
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
            return self.refuse(
                Diagnostic::error("unknown_name", message)
                    .at(span, "used here")
                    .at(later, "declared here")
                    .help("declare it above its first use; a definition cannot use itself"),
            );
        }
        let help = self.advice_on(name);
        self.refuse(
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
            && self.axis_names().contains(&axis)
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
        use StatementKind::*;
        let declared = self
            .program
            .statements
            .iter()
            .flat_map(|statement| match &statement.kind {
                Param(binding) | Shape(binding) => std::slice::from_ref(&binding.name),
                Let { name, .. } | Side { name, .. } | Eigenvalue { name, .. } => {
                    std::slice::from_ref(name)
                }
                Field { names, .. } | Unknown(names) => names.as_slice(),
                _ => &[],
            });
        declared
            .into_iter()
            .find(|name| name.text == wanted)
            .map(|name| name.span)
    }
}

/// The candidate that `word` is most likely a misspelling of.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    /// Longer words are not compared, since the distance costs the product of their lengths.
    const LONGEST: usize = 100;
    let word = word.to_lowercase();
    let allowed = word.chars().count() / 3;
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().max(word.len()) <= LONGEST)
        .map(|candidate| {
            (
                strsim::osa_distance(&word, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|(distance, _)| *distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// The repair for a word that is none of `choices`.
pub fn choose_from(word: &str, choices: &[&str]) -> String {
    match closest(word, choices.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("choose from `{}`", choices.join("`, `")),
    }
}
