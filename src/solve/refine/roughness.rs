//! How fast a solution varies on a patch, along which axes, and where.

use crate::patches::Layout;
use crate::solve::compile::Compiler;
use crate::solve::evidence::Level;
use crate::symbolic::Jet;

/// One order of derivative of the fields on a patch, relative to their scales, in half-widths.
pub struct Roughness {
    pub sizes: [f64; 4],
}

impl Roughness {
    pub fn of(compiler: &Compiler, level: &Level, index: usize, order: u8) -> Self {
        let patch = &level.space.patchwork.patches[index];
        let samples = patch
            .interior
            .samples(Layout::Lattice(level.space.degrees[index] + 2));
        let points: Vec<_> = samples.iter().map(|sample| sample.point).collect();
        let half = patch.bounds.half_widths();
        let axes = patch.bounds.axes();
        let mut squares = [0.0; 4];
        for field in
            (0..level.scales.len()).filter(|&field| !compiler.field_orders[field].secondary)
        {
            let along = |jet: Jet| {
                axes.iter().map(move |&axis| Jet {
                    orders: std::array::from_fn(|a| if a == axis { order } else { 0 }),
                    ..jet
                })
            };
            let jets: Vec<Jet> = level
                .solution
                .value_jets(field)
                .into_iter()
                .flat_map(along)
                .collect();
            for (values, &axis) in level
                .solution
                .jets(index, &jets, &points)
                .iter()
                .zip(axes.iter().cycle())
            {
                let unit = half[axis].powi(order.into()) / level.scales[field];
                for (value, sample) in values.iter().zip(&samples) {
                    let square = sample.weight / patch.measure * (value * unit).powi(2);
                    squares[axis] += square;
                }
            }
        }
        Self {
            sizes: squares.map(f64::sqrt),
        }
    }
}
