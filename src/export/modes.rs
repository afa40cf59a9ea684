//! The files of an eigenproblem: [`deliver`].

use super::delivery::Delivery;
use super::format::Format;
use super::noise::Noise;
use super::scene::Scene;
use super::stage::Stage;
use super::table::{Table, number, short, text};
use super::{numpy, vtk};
use crate::diagnostic::Diagnostic;
use crate::linalg::largest;
use crate::model::EigenvalueLine;
use crate::output::status_word;
use crate::plot::{Axis, Chart, Curve, Spacing, Style};
use crate::solve::{Eigenvalue, Solved};

/// The other modes are in the files for ParaView and NumPy.
const MOST_DRAWN: usize = 8;
/// A spectrum shows Re = 0 unless that would squeeze its points into less than this share of the axis.
const LEAST_SPREAD: f64 = 0.02;
/// An axis along which the eigenvalues do not differ spans this share of their size on each side.
const BARE_AXIS: f64 = 0.3;

pub fn deliver(
    delivery: &mut Delivery,
    line: &EigenvalueLine,
    solved: &Solved,
) -> Result<(), Diagnostic> {
    let (eigenvalues, modes) = (&solved.eigenvalues, &solved.modes);
    if delivery.wants(Format::Csv) {
        let status = status_word(delivery.status);
        delivery.put("eigenvalues.csv", || table(eigenvalues, status).to_string())?;
    }
    let caption = line.near.map_or(
        "The fastest-growing eigenvalues, by mode".to_owned(),
        |near| {
            let near = Eigenvalue {
                re: near.re,
                im: near.im,
                error_estimate: 0.0,
            };
            format!("The eigenvalues nearest to {}, by mode", complex(&near))
        },
    );
    (delivery.gallery).chart("spectrum", &caption, &spectrum(&line.name, eigenvalues));
    let is_drawn = (delivery.gallery).is_wanted(modes[0].real.problem.dimension() == 1);
    // Every file has the same arrays, so if any mode has an imaginary part, all do.
    let is_complex = modes.iter().any(|mode| mode.imaginary.is_some());
    let zeros: Vec<_> = (modes.iter()).map(|mode| mode.real.zeroed()).collect();
    let mut scenes = Vec::new();
    for (index, (mode, eigenvalue)) in modes.iter().zip(eigenvalues).enumerate() {
        let imaginary = mode.imaginary.as_ref().unwrap_or(&zeros[index]);
        let mut parts = vec![Scene::new(&mode.real)];
        parts.extend(is_complex.then(|| Scene::imaginary(imaginary)));
        let title = format!(
            "mode {}: {} = {}",
            index + 1,
            line.name,
            complex(eigenvalue)
        );
        let noise = (is_drawn && index < MOST_DRAWN)
            .then(|| Noise::new(&[&mode.real, imaginary], &solved.fields));
        for part in &mut parts {
            part.title.clone_from(&title);
            part.noise = noise.clone().unwrap_or_default();
        }
        scenes.push(parts);
    }
    let layers: Vec<(Vec<_>, _)> = scenes
        .iter()
        .map(|parts| (parts.iter().collect(), 0.0))
        .collect();
    // With `stability`, the steady state has the grid and the patches.
    let is_alone = modes[0].real.problem.base_fields.is_empty();
    if is_alone {
        numpy::deliver(delivery, &layers, true)?;
    }

    let first = &scenes[0][0];
    if delivery.wants(Format::Vtu) {
        let (cells, mut members) = (vtk::cells(first, 0.0), Vec::new());
        for (((parts, _), eigenvalue), number) in layers.iter().zip(eigenvalues).zip(1..) {
            let name = format!("mode_{number}.vtu");
            let notes = [
                delivery.solved(),
                ("eigenvalue_re", eigenvalue.re),
                ("eigenvalue_im", eigenvalue.im),
            ];
            delivery.put(&name, || vtk::grid(parts, &cells, &notes))?;
            members.push((f64::from(number), name));
        }
        delivery.put("modes.pvd", || vtk::collection(&members))?;
    }
    if is_drawn {
        let stage = Stage::space(first);
        for ((parts, mode), number) in scenes.iter().zip(modes).zip(1..=MOST_DRAWN) {
            for part in &parts[..1 + usize::from(mode.imaginary.is_some())] {
                (delivery.gallery).variables(part, &stage, [&format!("mode{number}_"), ""]);
            }
        }
        if is_alone {
            delivery.gallery.patches(first, &stage);
        }
    }
    Ok(())
}

fn table(eigenvalues: &[Eigenvalue], status: &str) -> Table {
    let mut table = Table::new(["mode", "re", "im", "error_estimate", "status"]);
    for (value, mode) in eigenvalues.iter().zip(1..) {
        let numbers = [f64::from(mode), value.re, value.im, value.error_estimate].map(number);
        table.push_cells(numbers.into_iter().chain([text(status)]));
    }
    table
}

/// With the line Re = 0, which parts growth from decay if the eigenvalue is a rate.
fn spectrum(name: &str, eigenvalues: &[Eigenvalue]) -> Chart {
    let points: Vec<_> = eigenvalues.iter().map(|own| [own.re, own.im]).collect();
    let size = largest(points.iter().map(|point| point[0].hypot(point[1])));
    let errors = eigenvalues.iter().map(|own| own.error_estimate);
    let noise = errors.fold(1e-9 * size, f64::max);
    let [across, up] = [0, 1].map(|part| {
        let axis = Axis::new(format!("{} {name}", ["Re", "Im"][part]), Spacing::Linear);
        let values = points.iter().map(|point| point[part]);
        let (reach, first) = (largest(values.clone().map(f64::abs)), points[0][part]);
        let spread = largest(values.map(|value| (value - first).abs()));
        let shows_zero = spread <= noise || spread > LEAST_SPREAD * reach;
        let bare = [-BARE_AXIS * size, BARE_AXIS * size];
        (
            axis.reaching(bare.into_iter().filter(|_| reach <= noise)),
            shows_zero,
        )
    });
    let axes = [
        match across {
            (axis, true) => axis.with_guide(0.0, format!("Re {name} = 0")),
            (axis, false) => axis,
        },
        up.0.reaching(up.1.then_some(0.0)),
    ];
    Chart::new(axes, vec![Curve::new("", points, Style::Numbered)])
}

fn complex(Eigenvalue { re, im, .. }: &Eigenvalue) -> String {
    match *im {
        0.0 => short(*re),
        ..0.0 => format!("{} − {}i", short(*re), short(-im)),
        _ => format!("{} + {}i", short(*re), short(*im)),
    }
}
