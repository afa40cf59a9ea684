//! The problems that a march solves, each made from the model's own.
//!
//! Conditions keep their numbers: one that does not apply is left with no residuals.

use crate::model::{Condition, Field, Place, Problem, Structure};
use crate::solve::preflight::is_free;
use crate::symbolic::{Expr, Graph, Input, Jet, Supplied, TIME};

/// Per field, the most derivatives in time that any condition but an initial one takes.
pub fn time_orders(problem: &Problem) -> Vec<u8> {
    let mut orders = vec![0; problem.fields.len()];
    for condition in problem
        .conditions
        .iter()
        .filter(|condition| !is_initial(condition))
    {
        for jet in problem.graph.jets_within(&condition.residuals) {
            orders[jet.field] = orders[jet.field].max(jet.orders[TIME]);
        }
    }
    orders
}

/// On a window that starts at 0. If `continues`, it starts from the past, not the initial conditions.
pub fn window(problem: &Problem, continues: bool) -> Problem {
    let mut window = replaced(problem, |graph, input| {
        (input == Input::Coordinate(TIME)).then(|| {
            let (local, clock) = (graph.input(input), supplied(graph, Supplied::Clock));
            graph.add(clock, local)
        })
    });
    window.time = problem.time.map(|[start, end]| [0.0, end - start]);
    if continues {
        drop_conditions(&mut window, is_initial);
        for (field, top) in time_orders(problem).into_iter().enumerate() {
            for order in 0..top {
                let place = Place::Initial(problem.fields[field].region);
                copy_past(&mut window, (field, order), (field, order), place);
            }
        }
    }
    window
}

/// A problem of first order in time, and for each field the field and time derivative that it is.
pub struct FirstOrder {
    pub problem: Problem,
    pub origins: Vec<(usize, u8)>,
}

impl FirstOrder {
    /// Adds a field for each time derivative below the highest.
    pub fn of(problem: &Problem) -> Self {
        let orders = time_orders(problem);
        let mut origins: Vec<(usize, u8)> = (0..orders.len()).map(|field| (field, 0)).collect();
        for (field, &top) in orders.iter().enumerate() {
            origins.extend((1..top).map(|order| (field, order)));
        }
        let number = |origin| origins.iter().position(|&known| known == origin);
        let mut reduced = replaced(problem, |graph, input| {
            let Input::Jet(mut jet) = input else {
                return None;
            };
            let order = jet.orders[TIME].min(orders[jet.field].saturating_sub(1));
            (jet.field, jet.orders[TIME]) = (number((jet.field, order))?, jet.orders[TIME] - order);
            Some(graph.input(Input::Jet(jet)))
        });
        for &(field, order) in &origins[orders.len()..] {
            let (lower, own) = (
                number((field, order - 1)).unwrap_or(field),
                reduced.fields.len(),
            );
            let source = &problem.fields[field];
            reduced.fields.push(Field {
                guess: None,
                exact: None,
                ..source.clone()
            });
            let place = everywhere(source);
            equate(&mut reduced, (lower, 1), place, |jet| {
                Input::Jet(of_field(jet, (own, 0)))
            });
        }
        Self {
            problem: reduced,
            origins,
        }
    }

    /// Per field, whether it has a time derivative.
    pub fn evolves(&self) -> Vec<bool> {
        let orders = time_orders(&self.problem).into_iter();
        orders.map(|order| order > 0).collect()
    }

    /// Each field and component that has a time derivative.
    pub fn states(&self) -> Vec<(usize, usize)> {
        let mut jets = jets_of(&self.problem, |condition| !is_initial(condition));
        jets.retain(|jet| jet.orders[TIME] > 0);
        jets.iter().map(|jet| (jet.field, jet.component)).collect()
    }

    /// Whether `initial` speaks of every state. What it leaves out would be zero in every march alike.
    pub fn is_started(&self) -> bool {
        let (given, mut start) = (jets_of(&self.problem, is_initial), self.initial());
        let has_rates = given.iter().any(|jet| jet.orders[TIME] > 0);
        let within = jets_of(&start, |condition| {
            matches!(condition.place, Place::Interior(_) | Place::Constraint)
        });
        self.states().into_iter().all(|(field, component)| {
            let is_own = |jet: &Jet| (jet.field, jet.component) == (field, component);
            // `initial` drops a line with `dt`, so that must not be what fixes the state.
            within.iter().any(is_own)
                && (!has_rates || given.iter().any(|jet| is_own(jet) && jet.orders == [0; 4]))
                && !is_free(&mut start, (field, component), |_| true)
        })
    }

    /// The steady problem whose solution a march starts from: the model's past if it `continues`.
    pub fn start(&self, continues: bool) -> Problem {
        match continues {
            true => self.copy(true),
            false => self.initial(),
        }
    }

    /// One implicit step: steady, with dt(u) = shift · u + past.
    pub fn step(&self) -> Problem {
        let mut step = replaced(&self.problem, |graph, input| match input {
            Input::Coordinate(TIME) => Some(supplied(graph, Supplied::Clock)),
            Input::Jet(jet) if jet.orders[TIME] > 0 => {
                let jet = of_field(jet, (jet.field, 0));
                let (shift, value) = (
                    supplied(graph, Supplied::Shift),
                    graph.input(Input::Jet(jet)),
                );
                let (new, old) = (
                    graph.mul(shift, value),
                    supplied(graph, Supplied::Past(jet)),
                );
                Some(graph.add(new, old))
            }
            _ => None,
        });
        drop_conditions(&mut step, is_initial);
        step.time = None;
        step
    }

    /// The steady problem whose solution is the state at the first time.
    pub fn initial(&self) -> Problem {
        let start = self.problem.time.map_or(0.0, |[start, _]| start);
        let mut initial = replaced(&self.problem, |graph, input| {
            (input == Input::Coordinate(TIME)).then(|| graph.constant(start))
        });
        let given = jets_of(&self.problem, is_initial);
        let is_given =
            |(field, order): (usize, u8)| order == 0 || given.iter().any(|jet| jet.field == field);
        let is_direct = given.iter().all(|jet| jet.orders == [0; 4])
            && time_orders(&self.problem)
                .into_iter()
                .enumerate()
                .all(is_given);
        // Other conditions are needed only to get from what is given to what the steps start from.
        drop_conditions(&mut initial, |condition| {
            !is_initial(condition) && is_direct
        });
        for condition in &mut initial.conditions {
            let is_static = |&residual: &Expr| {
                initial
                    .graph
                    .jets_within(&[residual])
                    .iter()
                    .all(|jet| jet.orders[TIME] == 0)
            };
            condition.residuals.retain(is_static);
            if let Place::Initial(region) = condition.place {
                condition.place = Place::Interior(region);
            }
        }
        initial.time = None;
        initial
    }

    /// The steady problem whose solution is the past: a result of the model's own problem if
    /// `from_model`, and else of this one.
    pub fn copy(&self, from_model: bool) -> Problem {
        let mut copy = self.problem.clone();
        drop_conditions(&mut copy, |_| true);
        for (field, &origin) in self.origins.iter().enumerate() {
            let source = if from_model { origin } else { (field, 0) };
            copy_past(
                &mut copy,
                (field, 0),
                source,
                everywhere(&self.problem.fields[field]),
            );
        }
        copy.time = None;
        copy
    }
}

fn is_initial(condition: &Condition) -> bool {
    matches!(condition.place, Place::Initial(_))
}

fn jets_of(problem: &Problem, is_wanted: impl Fn(&Condition) -> bool) -> Vec<Jet> {
    let lines = problem.conditions.iter().filter(|line| is_wanted(line));
    lines
        .flat_map(|line| problem.graph.jets_within(&line.residuals))
        .collect()
}

fn everywhere(field: &Field) -> Place {
    match field.structure {
        Structure::Number => Place::Constraint,
        _ => Place::Interior(field.region),
    }
}

fn supplied(graph: &mut Graph, what: Supplied) -> Expr {
    graph.input(Input::Supplied(what))
}

/// The same jet in space, of some time derivative of another field.
fn of_field(mut jet: Jet, (field, order): (usize, u8)) -> Jet {
    (jet.field, jet.orders[TIME]) = (field, order);
    jet
}

fn replaced(
    problem: &Problem,
    mut replace: impl FnMut(&mut Graph, Input) -> Option<Expr>,
) -> Problem {
    problem.rewritten(|graph, residual| graph.substitute(residual, &mut replace))
}

fn drop_conditions(problem: &mut Problem, is_dropped: impl Fn(&Condition) -> bool) {
    for condition in problem
        .conditions
        .iter_mut()
        .filter(|condition| is_dropped(condition))
    {
        condition.residuals.clear();
    }
}

fn copy_past(problem: &mut Problem, target: (usize, u8), source: (usize, u8), place: Place) {
    equate(problem, target, place, |jet| {
        Input::Supplied(Supplied::Past(of_field(jet, source)))
    });
}

/// Adds the hidden condition that each component of a field's time derivative equals `value` of it.
fn equate(
    problem: &mut Problem,
    (field, order): (usize, u8),
    place: Place,
    value: impl Fn(Jet) -> Input,
) {
    let Field {
        name,
        span,
        components,
        ..
    } = problem.fields[field].clone();
    let residual = |component| {
        let jet = Jet::value(field, component).with_orders([0, 0, 0, order]);
        let [left, right] = [Input::Jet(jet), value(jet)].map(|input| problem.graph.input(input));
        problem.graph.sub(left, right)
    };
    let residuals = (0..components).map(residual).collect();
    problem.conditions.push(Condition {
        name: format!("@{name}"),
        span,
        place,
        residuals,
    });
}
