//! The variables on a regular grid, as NumPy arrays with named fields: [`deliver`].

use npyz::{DType, Field, WriteOptions, WriterBuilder};

use super::delivery::Delivery;
use super::format::Format;
use super::names::distinct;
use super::scene::Scene;
use crate::diagnostic::Diagnostic;
use crate::patches::{Point, TIME};
use crate::saved::Variable;
use crate::solve::Status;

/// Points along each axis, by dimension.
const POINTS: [usize; 3] = [401, 101, 33];
/// No name in a model has a space.
const CAUTION: &str = "NOT SOLVED";
/// `numpy.load` refuses a header of more than 10,000 characters. This leaves room for the
/// coordinates and the shape.
const MOST_HEADER: usize = 9_500;
/// In characters of up to four bytes, so that any one name fits a header.
const LONGEST_NAME: usize = 2_000;

/// Some scenes at a time.
pub type Layer<'a> = (Vec<&'a Scene<'a>>, f64);

/// A field of an array, and the numbers of its scene and of its variable there.
type Column = (Field, [usize; 2]);

/// Writes `grid.npy`, and `grid-2.npy`, … for any variables whose names do not fit its header.
///
/// An array is indexed by layer if `is_layered`, and then by each axis in order. It is NaN outside
/// the domain. The format has no place for remarks, so a result that is not solved has one more
/// field, [`CAUTION`], of ones.
pub fn deliver(
    delivery: &mut Delivery,
    layers: &[Layer],
    is_layered: bool,
) -> Result<(), Diagnostic> {
    if !delivery.wants(Format::Npy) {
        return Ok(());
    }
    let variables = (layers[0].0.iter().enumerate()).flat_map(|(part, scene)| {
        let numbered = scene.variables.iter().enumerate();
        numbered.map(move |(index, variable)| (variable, [part, index]))
    });
    let cut = |(own, _): (&Variable, _)| own.name.chars().take(LONGEST_NAME).collect();
    let names = distinct(variables.clone().map(cut));
    let (mut files, mut length) = (vec![Vec::new()], 0);
    for (name, (variable, place)) in names.into_iter().zip(variables) {
        let field = field(name, &vec![variable.size(); variable.rank]);
        let own = DType::Record(vec![field.clone()]).descr().len();
        if length + own > MOST_HEADER {
            files.push(Vec::new());
            length = 0;
        }
        length += own;
        files.last_mut().expect("it has one").push((field, place));
    }
    let caution = (delivery.status != Status::Solved).then_some(1.0);
    for (columns, number) in files.iter().zip(1..) {
        let name = match number {
            1 => "grid.npy".to_owned(),
            _ => format!("grid-{number}.npy"),
        };
        delivery.put(&name, || grid(layers, columns, is_layered, caution))?;
    }
    Ok(())
}

fn grid(layers: &[Layer], columns: &[Column], is_layered: bool, caution: Option<f64>) -> Vec<u8> {
    let first = layers[0].0[0];
    let (problem, bounds) = (first.problem(), first.solution.patchwork.bounds);
    let (dimension, unsteady) = (problem.dimension(), problem.time.is_some());
    let count = POINTS[dimension - 1];
    let axes: Vec<_> = (0..dimension).chain(unsteady.then_some(TIME)).collect();

    // A field may hide a coordinate, but NumPy refuses two of one name.
    let coordinate = |&axis: &usize| match problem.axis_names()[axis] {
        name if first.variables.iter().any(|own| own.name == name) => {
            field(format!("{name} (coordinate)"), &[])
        }
        name => field(name.to_owned(), &[]),
    };
    let fields = (axes.iter().map(coordinate))
        .chain(columns.iter().map(|column| column.0.clone()))
        .chain(caution.map(|_| field(CAUTION.to_owned(), &[])));
    let mut shape = vec![count as u64; dimension];
    shape.splice(..0, is_layered.then_some(layers.len() as u64));
    let mut bytes = WriteOptions::new_header_only()
        .dtype(DType::Record(fields.collect()))
        .shape(&shape)
        .writer(Vec::new())
        .write_header_only()
        .expect("a header can be written to memory");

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
        let sampled = |own: &[Column]| {
            let scene = scenes[own[0].1[0]];
            let components = |(_, [_, index]): &Column| scene.variables[*index].components.clone();
            let components: Vec<_> = own.iter().flat_map(components).collect();
            scene.sampler(&components).everywhere(&points).into_iter()
        };
        let by_scene = columns.chunk_by(|a, b| a.1[0] == b.1[0]);
        let mut rows: Vec<_> = by_scene.map(sampled).collect();
        for point in &points {
            let values = rows.iter_mut().flat_map(|rows| rows.next()).flatten();
            let record = axes.iter().map(|&axis| point[axis]).chain(values);
            bytes.extend(record.chain(caution).flat_map(f64::to_le_bytes));
        }
    }
    bytes
}

fn field(name: String, sizes: &[usize]) -> Field {
    let real = DType::new_scalar("<f8".parse().expect("it is NumPy's name for a double"));
    let array = |inner, &size: &usize| DType::Array(size as u64, Box::new(inner));
    let dtype = sizes.iter().fold(real, array);
    Field { name, dtype }
}
