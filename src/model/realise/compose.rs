//! Vector fields as formulas of parts that are free, in any coordinates: `Composition`.
//!
//! With scale factors h, a field is div-free if Σ ∂ₐ(h_b h_c uₐ) = 0. Along an axis with a wave
//! number, ∂ is a factor ik, so that sum gives one component from the others. With no wave, the
//! fluxes h_b h_c uₐ are a Cartesian div-free field, or round an axis come from a stream function.

use std::collections::HashMap;

use super::{change_all, renumber};
use crate::model::problem::{Coordinates, Field, Problem, RADIAL, Structure, on_other_side};
use crate::symbolic::{Expr, Graph, Input, Jet, Nonlocal, Side};

pub struct Composition {
    coordinates: Coordinates,
    /// By slot.
    wavenumbers: [f64; 3],
    /// The parts of all fields.
    fields: Vec<Field>,
    /// By the model's field: its components, and the numbers of its parts.
    values: Vec<Vec<Expr>>,
    parts: Vec<Vec<usize>>,
}

struct Builder<'a> {
    graph: &'a mut Graph,
    made: &'a mut Composition,
    field: &'a Field,
    /// In the patches' coordinates.
    scales: [Expr; 3],
    touches_axis: bool,
}

impl Composition {
    /// The fields that are `held` are zero.
    pub fn of(problem: &mut Problem, wavenumbers: [f64; 3], held: &[usize]) -> Self {
        let (coordinates, touches_axis) = (problem.coordinates, problem.touches_axis());
        let has_features = wavenumbers == [0.0; 3]
            && (problem.is_axisymmetric() || !coordinates.is_curved() && coordinates.is_bounded());
        let graph = &mut problem.graph;
        let scales = [0, 1, 2].map(|slot| {
            let scale = coordinates.scale(graph, slot);
            let scale = coordinates.on_patches(graph, scale);
            coordinates.tails[slot].map_or(scale, |tails| {
                let rate = tails.formulas(graph, slot)[1];
                graph.div(scale, rate)
            })
        });
        let mut made = Self {
            coordinates,
            wavenumbers,
            fields: Vec::new(),
            values: Vec::new(),
            parts: Vec::new(),
        };
        for (index, field) in problem.fields.iter().enumerate() {
            let first = made.fields.len();
            let mut builder = Builder {
                graph,
                made: &mut made,
                field,
                scales,
                touches_axis,
            };
            let values = match field.structure {
                _ if held.contains(&index) => vec![builder.graph.constant(0.0)],
                _ if has_features || !field.is_vector => builder.add(field.clone()),
                Structure::DivFree => builder.solenoidal(),
                Structure::CurlFree => builder.gradient(),
                _ => (0..field.components)
                    .map(|slot| builder.component(slot))
                    .collect(),
            };
            made.values.push(values);
            made.parts.push((first..made.fields.len()).collect());
        }
        made
    }

    pub fn apply(&self, problem: &mut Problem) {
        let is_same = self.parts.iter().zip(&problem.fields).all(
            |(parts, field)| matches!(parts[..], [part] if self.fields[part].name == field.name),
        );
        if is_same && self.coordinates.waved == 0 {
            return;
        }
        if self.wavenumbers != [0.0; 3] {
            *problem = problem.rewritten(without_means);
        }
        let mut known = HashMap::new();
        change_all(problem, |graph, e| {
            graph.substitute(e, &mut |graph, input| match input {
                Input::Jet(jet) => Some(*known.entry(jet).or_insert_with(|| self.jet(graph, jet))),
                _ => None,
            })
        });
        problem.fields.clone_from(&self.fields);
        renumber(problem, &self.parts);
    }

    /// A jet of one of the model's fields, from jets of its parts along the domain's axes.
    pub fn jet(&self, graph: &mut Graph, jet: Jet) -> Expr {
        let mut value = graph.differentiate(self.values[jet.field][jet.component], jet.orders);
        if jet.side == Side::Other {
            value = on_other_side(graph, value);
        }
        graph.substitute(value, &mut |graph, input| {
            let Input::Jet(mut part) = input else {
                return None;
            };
            let mut factor = graph.constant(f64::from(
                !self.fields[part.field].is_number() || part.space_order() == 0,
            ));
            for slot in self.coordinates.spanned..3 {
                for _ in 0..std::mem::take(&mut part.orders[slot]) {
                    let unit = graph.input(Input::Imaginary);
                    let rate = graph.scale(self.wavenumbers[slot], unit);
                    factor = graph.mul(factor, rate);
                }
            }
            let part = graph.input(Input::Jet(part));
            Some(graph.mul(factor, part))
        })
    }
}

/// A wave has no integral and no mean.
fn without_means(graph: &mut Graph, residual: Expr) -> Expr {
    graph.substitute(residual, &mut |graph, input| match input {
        Input::Nonlocal(index) => match *graph.nonlocal_at(index) {
            Nonlocal::Reduce { operand, .. } if !graph.is_field_free(&[operand]) => {
                Some(graph.constant(0.0))
            }
            _ => None,
        },
        _ => None,
    })
}

/// h_b h_c, for the axis a.
fn face(graph: &mut Graph, scales: [Expr; 3], slot: usize) -> Expr {
    graph.mul(scales[(slot + 1) % 3], scales[(slot + 2) % 3])
}

/// Σ ∂ₐ(h_b h_c uₐ)
pub fn outflow(graph: &mut Graph, scales: [Expr; 3], components: &[Expr]) -> Expr {
    let term = |(slot, &component): (usize, &Expr)| {
        let face = face(graph, scales, slot);
        let flux = graph.mul(face, component);
        graph.derivative(flux, slot)
    };
    let terms: Vec<Expr> = components.iter().enumerate().map(term).collect();
    graph.sum(terms)
}

impl Builder<'_> {
    fn add(&mut self, part: Field) -> Vec<Expr> {
        let (index, count) = (self.made.fields.len(), part.components);
        self.made.fields.push(part);
        (0..count)
            .map(|component| self.graph.input(Input::Jet(Jet::value(index, component))))
            .collect()
    }

    fn scalar(&self, name: String) -> Field {
        Field {
            name,
            structure: Structure::Plain,
            components: 1,
            is_vector: false,
            guess: None,
            exact: None,
            ..self.field.clone()
        }
    }

    fn component(&mut self, slot: usize) -> Expr {
        let name = format!(
            "{}.{}",
            self.field.name,
            self.made.coordinates.axis_names()[slot]
        );
        let guess = self.field.guess.as_ref().map(|guess| vec![guess[slot]]);
        self.add(Field {
            guess,
            ..self.scalar(name)
        })[0]
    }

    fn gradient(&mut self) -> Vec<Expr> {
        let potential = self.add(self.scalar(format!("the potential of {}", self.field.name)))[0];
        let component = |slot: usize| {
            let slope = self.graph.derivative(potential, slot);
            self.graph.div(slope, self.scales[slot])
        };
        (0..self.field.components).map(component).collect()
    }

    fn solenoidal(&mut self) -> Vec<Expr> {
        let (own, waves) = (self.made.coordinates, self.made.wavenumbers);
        // Dividing by the wave number round an axis leaves no 1/r.
        let rank = |&slot: &usize| {
            (
                waves[slot] != 0.0 && own.axis_names()[slot] == "phi",
                waves[slot].abs(),
            )
        };
        let waved = (0..3).filter(|&slot| waves[slot] != 0.0).max_by(|a, b| {
            rank(a)
                .0
                .cmp(&rank(b).0)
                .then(rank(a).1.total_cmp(&rank(b).1))
        });
        let mut values = match (waved, own.spanned) {
            (Some(slot), _) => return self.along_wave(slot),
            (None, 1) if self.touches_axis => vec![self.graph.constant(0.0)],
            (None, 2) if self.touches_axis && own.slot("phi") == Some(2) => self.round_axis(),
            (None, _) => self.as_fluxes(),
        };
        values.extend((own.spanned..self.field.components).map(|slot| self.component(slot)));
        values
    }

    fn along_wave(&mut self, waved: usize) -> Vec<Expr> {
        let own = self.made.coordinates;
        let (local, is_round) = (
            self.graph.input(Input::Coordinate(RADIAL)),
            own.axis_names()[waved] == "phi",
        );
        // The missing component has a factor r over the others, so these fall as 1/r far out.
        let (radius, one) = (own.on_patches(self.graph, local), self.graph.constant(1.0));
        let excess = self.graph.sub(radius, local);
        let excess = self.graph.scale(
            own.tails[RADIAL]
                .filter(|_| is_round)
                .map_or(0.0, |tails| 1.0 / tails.core[1]),
            excess,
        );
        let damping = self.graph.add(one, excess);
        let count = self.field.components;
        let component = |slot: usize| {
            if slot == waved {
                return self.graph.constant(0.0);
            }
            let mut value = self.component(slot);
            if slot == RADIAL && self.touches_axis && !is_round {
                value = self.graph.mul(local, value);
            }
            self.graph.div(value, damping)
        };
        let mut values: Vec<Expr> = (0..count).map(component).collect();
        let outflow = outflow(self.graph, self.scales, &values[..own.spanned + own.waved]);
        let (unit, face) = (
            self.graph.input(Input::Imaginary),
            face(self.graph, self.scales, waved),
        );
        let factor = self.graph.scale(1.0 / self.made.wavenumbers[waved], unit);
        let share = self.graph.div(outflow, face);
        values[waved] = self.graph.mul(factor, share);
        values
    }

    /// From ψ = h²f, where h is the distance from the axis.
    fn round_axis(&mut self) -> Vec<Expr> {
        let free = self.add(self.scalar(format!("the stream function of {}", self.field.name)))[0];
        let (distance, graph) = (self.scales[2], &mut *self.graph);
        let component = |slot: usize| {
            let across = 1 - slot;
            let (widening, slope) = (
                graph.derivative(distance, across),
                graph.derivative(free, across),
            );
            let (first, second) = (graph.mul(widening, free), graph.mul(distance, slope));
            let twice = graph.scale(2.0, first);
            let sum = graph.add(twice, second);
            let rate = graph.div(sum, self.scales[across]);
            graph.scale(if slot == 0 { 1.0 } else { -1.0 }, rate)
        };
        (0..2).map(component).collect()
    }

    fn as_fluxes(&mut self) -> Vec<Expr> {
        let count = self.made.coordinates.spanned;
        let faces: Vec<Expr> = (0..count)
            .map(|slot| face(self.graph, self.scales, slot))
            .collect();
        let guess = self.field.guess.as_ref().filter(|_| count > 1);
        let fluxes = Field {
            structure: if count > 1 {
                Structure::DivFree
            } else {
                Structure::Number
            },
            components: count,
            is_vector: count > 1,
            guess: guess.map(|guess| {
                faces
                    .iter()
                    .zip(guess)
                    .map(|(&face, &own)| self.graph.mul(face, own))
                    .collect()
            }),
            ..self.scalar(format!("the flux of {}", self.field.name))
        };
        let fluxes = self.add(fluxes).into_iter().zip(faces);
        fluxes
            .map(|(flux, face)| self.graph.div(flux, face))
            .collect()
    }
}
