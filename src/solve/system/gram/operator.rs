//! The rows of separable features as an operator, with no matrix: `Operator`.

use std::array::from_fn;
use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use crate::basis::separable::{Block, Orders, Powers, Separable, Tables, position, slowest_first};
use crate::linalg::{add_scaled, dot};
use crate::patches::Point;
use crate::solve::rows::{Assembly, Role};
use crate::symbolic::Side;

/// No two nodes of a rule are this near, and rounding moves none this far.
pub const ONE_NODE: f64 = 1e-8;
/// Of its largest part: what rounding leaves of a sum that is zero.
const CANCELLED: f64 = 1e-14;

pub struct Operator {
    /// Of all fields, each with its columns.
    pub blocks: Vec<(Block, Range<usize>)>,
    pub sheets: Vec<Sheet>,
    /// The constraints: each one's place among the assembly's rows, and its entries.
    pub dense: Vec<(usize, Vec<f64>)>,
}

/// The residuals on one grid.
pub struct Sheet {
    pub values: [Vec<f64>; 4],
    pub forms: Vec<Form>,
    /// By block: the derivatives that the forms hold, and the tables for them.
    pub derivatives: Vec<(Vec<Orders>, Tables)>,
}

/// One residual, as a sum of derivatives of the blocks.
pub struct Form {
    /// The first of its rows in the assembly, and each row's place in the grid.
    start: usize,
    places: Vec<usize>,
    /// By block and derivative, the coefficient at each place in the grid.
    pub terms: BTreeMap<(usize, Orders), Vec<f64>>,
}

impl Operator {
    /// `None` unless every field has separable features.
    pub fn new(rows: &Assembly) -> Option<Self> {
        let on = rows.discretisation;
        let bases = on.bases.by_patch[0].iter();
        let fields: Vec<&Separable> = bases
            .map(|own| own.as_ref()?.as_separable())
            .collect::<Option<_>>()?;
        let (mut blocks, mut firsts, mut columns) = (Vec::new(), Vec::new(), 0);
        for field in &fields {
            firsts.push((blocks.len(), columns));
            for block in &field.blocks {
                blocks.push((block.clone(), columns..columns + block.kept.len()));
                columns += block.kept.len();
            }
        }
        let first_row = |rows: &BTreeMap<usize, usize>| {
            (rows.get(&0).copied().unwrap_or(0), vec![0.0; columns])
        };
        let mut dense: Vec<_> = on.layout.constraint_rows.iter().map(first_row).collect();
        let mut grids: Vec<([Vec<f64>; 4], Vec<Form>)> = Vec::new();
        for (index, group) in on.collocation.groups.iter().enumerate() {
            let points = group.points(Side::Own);
            if let Role::Part { constraint, .. } = group.role {
                for (jet, values) in rows.slopes(index, 0) {
                    let entries = fields[jet.field]
                        .transposed(&[((jet.component, jet.orders), &values)], &points);
                    add_scaled(
                        &mut dense[constraint].1[firsts[jet.field].1..],
                        1.0,
                        &entries,
                    );
                }
                continue;
            }
            let locals: Vec<Point> = points
                .iter()
                .map(|&point| fields[0].chart.local(point))
                .collect();
            let (values, places) = grid_of(&locals);
            let powers = Powers::new(&fields[0].chart, &locals);
            let form = |(residual, starts): (usize, &[Option<usize>; 2])| {
                // With the largest part of each sum.
                let mut sums = BTreeMap::<_, (Vec<f64>, f64)>::new();
                let zero = || (vec![0.0; values.iter().map(Vec::len).product()], 0.0);
                for (jet, slopes) in rows.slopes(index, residual) {
                    let (field, derivative) = (fields[jet.field], (jet.component, jet.orders));
                    for (block, own) in (firsts[jet.field].0..).zip(&field.blocks) {
                        for (orders, multiplier) in field.terms(own, derivative) {
                            let multiplier = powers.values(&multiplier);
                            let (sum, most) = sums.entry((block, orders)).or_insert_with(zero);
                            for (k, (&place, slope)) in places.iter().zip(&slopes).enumerate() {
                                let part = slope * multiplier.at(k);
                                sum[place] += part;
                                *most = most.max(part.abs());
                            }
                        }
                    }
                }
                // Terms that the structure cancels, as those of a divergence.
                let is_rounding = |(sum, most): &(Vec<f64>, f64)| {
                    most.is_finite() && sum.iter().all(|own| own.abs() <= CANCELLED * most)
                };
                sums.retain(|_, own| !is_rounding(own));
                let terms = sums.into_iter().map(|(key, own)| (key, own.0)).collect();
                Some(Form {
                    start: starts[0]?,
                    places: places.clone(),
                    terms,
                })
            };
            let forms: Vec<Form> = on.layout.starts[index]
                .par_iter()
                .enumerate()
                .filter_map(form)
                .collect();
            match grids.iter_mut().find(|grid| grid.0 == values) {
                Some(grid) => grid.1.extend(forms),
                None => grids.push((values, forms)),
            }
        }
        let sheet = |(values, forms): ([Vec<f64>; 4], Vec<Form>)| {
            let of_block = |(index, (block, _)): (usize, &(Block, _))| {
                let keys = forms.iter().flat_map(|form| form.terms.keys());
                let wanted = slowest_first(keys.filter(|key| key.0 == index).map(|key| key.1));
                let tables = block.tables(&values, &wanted);
                (wanted, tables)
            };
            Sheet {
                derivatives: blocks.iter().enumerate().map(of_block).collect(),
                values,
                forms,
            }
        };
        Some(Self {
            sheets: grids.into_par_iter().map(sheet).collect(),
            blocks,
            dense,
        })
    }

    pub fn columns(&self) -> usize {
        self.blocks.last().map_or(0, |block| block.1.end)
    }

    /// A x, in the order of the assembly's `height` rows.
    pub fn apply(&self, x: &[f64], height: usize) -> Vec<f64> {
        let spread: Vec<Vec<f64>> = self
            .blocks
            .iter()
            .map(|(block, own)| block.spread(&x[own.clone()]))
            .collect();
        let on_sheet = |sheet: &Sheet| {
            let of_block = |((wanted, tables), spread): (&(Vec<Orders>, Tables), &Vec<f64>)| {
                tables.values(&tables.whole(), spread, wanted)
            };
            let values: Vec<_> = sheet
                .derivatives
                .par_iter()
                .zip(&spread)
                .map(of_block)
                .collect();
            let of_form = |form: &Form| {
                let mut sum = vec![0.0; sheet.size()];
                for ((block, orders), coefficients) in &form.terms {
                    add_products(
                        &mut sum,
                        coefficients,
                        &values[*block][position(&sheet.derivatives[*block].0, orders)],
                    );
                }
                sum
            };
            sheet.forms.par_iter().map(of_form).collect::<Vec<_>>()
        };
        let sums: Vec<Vec<f64>> = self.sheets.par_iter().flat_map_iter(on_sheet).collect();
        let mut rows = vec![0.0; height];
        for (form, sum) in self.sheets.iter().flat_map(|sheet| &sheet.forms).zip(sums) {
            (rows[form.start..].iter_mut().zip(&form.places))
                .for_each(|(row, &place)| *row = sum[place]);
        }
        self.dense
            .iter()
            .for_each(|(row, entries)| rows[*row] += dot(entries, x));
        rows
    }

    /// Aᵀ r
    pub fn transposed(&self, rows: &[f64]) -> Vec<f64> {
        let on_grid = |sheet: &Sheet, form: &Form| {
            let mut values = vec![0.0; sheet.size()];
            (rows[form.start..].iter().zip(&form.places))
                .for_each(|(row, &place)| values[place] += row);
            values
        };
        let on_sheet = |sheet: &Sheet| {
            sheet
                .forms
                .iter()
                .map(|form| on_grid(sheet, form))
                .collect()
        };
        let residuals: Vec<Vec<Vec<f64>>> = self.sheets.iter().map(on_sheet).collect();
        let of_block = |(index, (block, _)): (usize, &(Block, _))| {
            let mut spread = vec![0.0; block.products()];
            for (sheet, residuals) in self.sheets.iter().zip(&residuals) {
                let (wanted, tables) = &sheet.derivatives[index];
                let mut sums = vec![vec![0.0; sheet.size()]; wanted.len()];
                for (form, residual) in sheet.forms.iter().zip(residuals) {
                    for ((_, orders), coefficients) in form.of_block(index) {
                        add_products(&mut sums[position(wanted, orders)], coefficients, residual);
                    }
                }
                tables.add_transposed(&tables.whole(), &sums, wanted, &mut spread);
            }
            block.gather(&spread)
        };
        let mut x: Vec<f64> = self
            .blocks
            .par_iter()
            .enumerate()
            .flat_map_iter(of_block)
            .collect();
        self.dense
            .iter()
            .for_each(|(row, entries)| add_scaled(&mut x, rows[*row], entries));
        x
    }
}

impl Sheet {
    pub fn size(&self) -> usize {
        self.values.iter().map(Vec::len).product()
    }
}

impl Form {
    pub fn of_block(&self, block: usize) -> impl Iterator<Item = (&(usize, Orders), &Vec<f64>)> {
        self.terms.range((block, [0; 4])..(block + 1, [0; 4]))
    }
}

pub fn add_products(sums: &mut [f64], one: &[f64], other: &[f64]) {
    (sums.iter_mut().zip(one).zip(other)).for_each(|((sum, one), other)| *sum += one * other);
}

/// The least grid that holds some points, and the place of each in it.
fn grid_of(locals: &[Point]) -> ([Vec<f64>; 4], Vec<usize>) {
    let values: [Vec<f64>; 4] = from_fn(|axis| {
        let mut values: Vec<f64> = locals.iter().map(|local| local[axis]).collect();
        values.dedup();
        values.sort_unstable_by(f64::total_cmp);
        values.dedup_by(|next, kept| *next - *kept < ONE_NODE);
        values
    });
    let place = |local: &Point| {
        let along =
            |axis: usize| values[axis].partition_point(|&value| value < local[axis] - ONE_NODE);
        (0..4)
            .rev()
            .fold(0, |place, axis| place * values[axis].len() + along(axis))
    };
    let places = locals.iter().map(place).collect();
    (values, places)
}
