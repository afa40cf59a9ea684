//! A register machine for straight-line code over many points. Knows nothing of the graph.

use std::sync::Arc;

use num_dual::Dual64;

use super::arithmetic::choose;
use super::node::{Function, Lookup, Operator};
use super::spline::Spline;

/// Points per pass: enough to hide the dispatch, few enough to keep the registers in cache.
const CHUNK: usize = 128;

#[derive(Clone, Copy, Debug)]
pub(super) enum Kernel {
    Constant(f64),
    Load(usize),
    Store(usize),
    Scale(f64),
    Unary(Function),
    Binary(Operator),
    Choose,
    Table(Lookup),
    /// The dual part of a result, from each operand's value and dual part in turn.
    UnaryTangent(Function),
    BinaryTangent(Operator),
}

/// A kernel and the positions of the earlier steps whose results it reads.
pub(super) type Step = (Kernel, Vec<usize>);

#[derive(Clone, Debug)]
struct Instruction {
    kernel: Kernel,
    sources: [usize; 4],
    target: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Machine {
    instructions: Vec<Instruction>,
    registers: usize,
    results: usize,
}

impl Machine {
    /// Drops the steps that nothing stored depends on, and reuses registers.
    pub fn new(steps: &[Step]) -> Machine {
        let mut instructions = Vec::new();
        let (mut registers, mut results) = (0, 0);
        let mut free = Vec::new();
        // Going backwards, a result takes a register at its last use and frees it where it is made.
        let mut held: Vec<Option<usize>> = vec![None; steps.len()];
        for (position, (kernel, operands)) in steps.iter().enumerate().rev() {
            let mut allocate = || {
                free.pop().unwrap_or_else(|| {
                    registers += 1;
                    registers - 1
                })
            };
            let target = match (kernel, held[position]) {
                (Kernel::Store(_), _) => {
                    results += 1;
                    allocate()
                }
                (_, Some(register)) => register,
                (_, None) => continue,
            };
            let mut sources = [target; 4];
            for (source, &operand) in sources.iter_mut().zip(operands) {
                *source = *held[operand].get_or_insert_with(&mut allocate);
            }
            free.push(target);
            instructions.push(Instruction {
                kernel: *kernel,
                sources,
                target,
            });
        }
        instructions.reverse();
        Machine {
            instructions,
            registers,
            results,
        }
    }

    pub fn run(&self, tables: &[Arc<Spline>], inputs: &[Vec<f64>], count: usize) -> Vec<Vec<f64>> {
        let mut results: Vec<Vec<f64>> = (0..self.results)
            .map(|_| Vec::with_capacity(count))
            .collect();
        let width = count.clamp(1, CHUNK);
        let mut store = vec![0.0; width * self.registers];
        let mut registers: Vec<&mut [f64]> = store.chunks_mut(width).collect();
        for start in (0..count).step_by(CHUNK) {
            let length = CHUNK.min(count - start);
            for instruction in &self.instructions {
                let target = std::mem::take(&mut registers[instruction.target]);
                let out = &mut target[..length];
                let sources = instruction.sources.map(|k| &*registers[k]);
                let [a, b, c, _] = sources;
                match instruction.kernel {
                    Kernel::Constant(value) => out.fill(value),
                    Kernel::Load(k) => out.copy_from_slice(&inputs[k][start..start + length]),
                    Kernel::Store(k) => results[k].extend_from_slice(&a[..length]),
                    Kernel::Scale(factor) => map(out, [a], |[a]| factor * a),
                    Kernel::Unary(function) => map(out, [a], |[a]| function.apply(a)),
                    // The commonest operators get loops of their own, which vectorise.
                    Kernel::Binary(Operator::Add) => map(out, [a, b], |[a, b]| a + b),
                    Kernel::Binary(Operator::Multiply) => map(out, [a, b], |[a, b]| a * b),
                    Kernel::Binary(operator) => map(out, [a, b], |[a, b]| operator.apply(a, b)),
                    Kernel::Choose => map(out, [a, b, c], |[test, a, b]| choose(test, a, b)),
                    Kernel::Table(lookup) => {
                        let table = &tables[lookup.table as usize];
                        map(out, [a, b, c], |point| table.at(lookup.orders, point));
                    }
                    Kernel::UnaryTangent(function) => {
                        map(out, [a, b], |[a, da]| function.tangent(Dual64::new(a, da)));
                    }
                    Kernel::BinaryTangent(Operator::Multiply) => {
                        map(out, sources, |parts| tangent(Operator::Multiply, parts));
                    }
                    Kernel::BinaryTangent(operator) => {
                        map(out, sources, |parts| tangent(operator, parts));
                    }
                }
                registers[instruction.target] = target;
            }
        }
        results
    }
}

#[inline(always)]
fn tangent(operator: Operator, [a, da, b, db]: [f64; 4]) -> f64 {
    operator.tangent(Dual64::new(a, da), Dual64::new(b, db))
}

#[inline(always)]
fn map<const N: usize>(out: &mut [f64], sources: [&[f64]; N], f: impl Fn([f64; N]) -> f64) {
    let sources = sources.map(|source| &source[..out.len()]);
    for (point, out) in out.iter_mut().enumerate() {
        *out = f(std::array::from_fn(|k| sources[k][point]));
    }
}
