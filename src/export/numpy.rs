//! The variables on a regular grid, as one NumPy array with named fields: [`grid`].

use super::scene::Scene;
use crate::patches::{Point, TIME};
use crate::solve::Status;

/// Points along each axis, by dimension.
const POINTS: [usize; 3] = [401, 101, 33];
/// No name in a model has a space.
const CAUTION: &str = "NOT SOLVED";

/// Each layer is some scenes at a time. The array is indexed by layer if `is_layered`, and then by
/// each axis in order. It is NaN outside the domain. The format has no place for remarks, so a
/// result that is not solved has one more field, [`CAUTION`], of ones.
pub fn grid(layers: &[(Vec<&Scene>, f64)], is_layered: bool, status: Status) -> Vec<u8> {
    let scenes = &layers[0].0;
    let (problem, bounds) = (scenes[0].problem(), scenes[0].solution.patchwork.bounds);
    let (dimension, unsteady) = (problem.dimension(), problem.time.is_some());
    let count = POINTS[dimension - 1];
    let axes: Vec<_> = (0..dimension).chain(unsteady.then_some(TIME)).collect();

    let variables = || scenes.iter().flat_map(|scene| &scene.variables);
    let mut fields = Vec::new();
    for &axis in &axes {
        // A field may hide a coordinate, but NumPy refuses two of one name.
        let name = problem.axis_names()[axis];
        let is_hidden = variables().any(|variable| variable.name == name);
        fields.push((
            format!("{name}{}", if is_hidden { " (coordinate)" } else { "" }),
            Vec::new(),
        ));
    }
    fields.extend(variables().map(|own| (own.name.clone(), vec![own.size(); own.rank])));
    let caution = (status != Status::Solved).then_some(1.0);
    fields.extend(caution.map(|_| (CAUTION.to_owned(), Vec::new())));
    let mut shape = vec![count; dimension];
    shape.splice(..0, is_layered.then_some(layers.len()));

    let mut bytes = header(&fields, &shape);
    for (scenes, time) in layers {
        let point = |index: usize| {
            let mut point: Point = [0.0, 0.0, 0.0, *time];
            for (axis, slot) in point[..dimension].iter_mut().enumerate() {
                let step = index / count.pow((dimension - 1 - axis) as u32) % count;
                let share = step as f64 / (count - 1) as f64;
                *slot = (1.0 - share) * bounds.low[axis] + share * bounds.high[axis];
            }
            point
        };
        let points: Vec<_> = (0..count.pow(dimension as u32)).map(point).collect();
        let sampled = |scene: &&Scene| {
            scene
                .sampler(&scene.all_components())
                .everywhere(&points)
                .into_iter()
        };
        let mut rows: Vec<_> = scenes.iter().map(sampled).collect();
        for point in &points {
            let values = rows.iter_mut().flat_map(|rows| rows.next()).flatten();
            let record = axes.iter().map(|&axis| point[axis]).chain(values);
            bytes.extend(record.chain(caution).flat_map(f64::to_le_bytes));
        }
    }
    bytes
}

/// Version 2.0 of the `.npy` format. Escapes keep it ASCII, whatever the names.
fn header(fields: &[(String, Vec<usize>)], shape: &[usize]) -> Vec<u8> {
    let tuple = |sizes: &[usize]| {
        sizes
            .iter()
            .map(|size| format!("{size},"))
            .collect::<String>()
    };
    let escape = |c: char| match c.is_ascii_alphanumeric() || matches!(c, '_' | ' ') {
        true => c.to_string(),
        false => format!("\\U{:08x}", u32::from(c)),
    };
    let field = |(name, sizes): &(String, Vec<usize>)| {
        let name: String = name.chars().map(escape).collect();
        format!("('{name}','<f8',({})),", tuple(sizes))
    };
    let fields: String = fields.iter().map(field).collect();
    let text = format!(
        "{{'descr':[{fields}],'fortran_order':False,'shape':({})}}",
        tuple(shape)
    );
    let mut bytes = b"\x93NUMPY\x02\x00".to_vec();
    // The data start at a multiple of 64 bytes.
    let length = (text.len() + 13).next_multiple_of(64) - 12;
    bytes.extend((length as u32).to_le_bytes());
    bytes.extend(text.bytes().chain(std::iter::repeat(b' ')).take(length - 1));
    bytes.push(b'\n');
    bytes
}
