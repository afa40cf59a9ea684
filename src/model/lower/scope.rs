//! Declared names and how they are found. Knows nothing of operators.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use super::expr::{Tensor, Usage};
use super::places::{Figure, Selection};
use crate::diagnostic::Span;
use crate::model::problem::Selector;
use crate::model::program::Data;
use crate::symbolic::Expr;
use crate::syntax::{Expression, Name};

#[derive(Default)]
pub struct Scope {
    pub declarations: HashMap<String, Declaration>,
    /// Reports and outputs. Later lines may use them, but they hide no other name.
    pub results: HashMap<String, Entity>,
    /// Where each thing that may be given only once was given.
    pub claims: HashMap<String, Span>,
    pub frame: Frame,
    /// Of expressions, with functions expanded.
    pub nesting: usize,
    /// Whether the statement at hand is a `boundary` line.
    pub on_boundary: bool,
    /// The table of the `fit` line at hand, whose columns are values.
    pub fitted_table: Option<String>,
    /// What that line selects.
    pub walls: Option<Selector>,
    /// Whether an `exact` line had an error, so that a missing exact solution is no news.
    pub has_broken_exact: bool,
}

#[derive(Clone)]
pub enum Value {
    Tensor(Tensor),
    /// A truth value at each point.
    Condition(Expr),
    Shape(Figure),
}

impl Value {
    pub fn describe(&self) -> String {
        match self {
            Value::Tensor(tensor) => tensor.describe(),
            Value::Condition(_) => "a condition".to_string(),
            Value::Shape(_) => "a shape".to_string(),
        }
    }
}

/// The function body being expanded. The default is the top level.
#[derive(Default)]
pub struct Frame {
    pub arguments: Vec<(String, Value)>,
    /// How many declarations the body can see.
    pub visible: Option<usize>,
}

pub struct Declaration {
    pub entity: Entity,
    pub span: Span,
    pub order: usize,
}

#[derive(Clone)]
pub enum Entity {
    Parameter(f64),
    Field(usize),
    Value(Value, Usage),
    Function(Rc<Definition>),
    Side(Selection),
    Table(Arc<Data>),
    /// A name whose declaration had an error.
    Poison,
}

/// A `let` function.
pub struct Definition {
    pub parameters: Vec<Name>,
    pub body: Expression,
    pub visible: usize,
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
