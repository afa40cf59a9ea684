//! The figures of a `fit`, with the data against the model: `deliver`.

use super::figures::Gallery;
use crate::plot::{Axis, Chart, Curve, Spacing, Style};
use crate::solve::{Comparison, FitSummary};

pub fn deliver(gallery: &mut Gallery, fit: Option<&FitSummary>) {
    for comparison in fit.iter().flat_map(|fit| &fit.comparisons) {
        let caption = format!("The data and the fitted {}", comparison.name);
        gallery.chart(
            &format!("fit_{}", comparison.name),
            &caption,
            &chart(comparison),
        );
    }
}

/// Along the one coordinate in which the rows differ, or else as data against model.
fn chart(
    Comparison {
        name,
        coordinates,
        measured,
        modelled,
        errors,
    }: &Comparison,
) -> Chart {
    let varying = coordinates
        .iter()
        .filter(|(_, values)| values.iter().any(|&own| own != values[0]));
    let (labels, across) = match varying.collect::<Vec<_>>()[..] {
        [(axis, values)] => ([axis.clone(), name.clone()], values),
        _ => (
            [format!("{name} in the model"), "measured".to_owned()],
            modelled,
        ),
    };
    let points = |values: &[f64]| -> Vec<[f64; 2]> {
        across.iter().zip(values).map(|(&a, &b)| [a, b]).collect()
    };
    let mut model = points(modelled);
    model.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let mut curves = vec![
        Curve::new("data", points(measured), Style::Rings),
        Curve::new("model", model, Style::Reference),
    ];
    if let Some(errors) = errors {
        let bar = |([at, value], error): ([f64; 2], &f64)| {
            [[at, value - error], [at, value + error], [at, f64::NAN]]
        };
        let bars = points(measured).into_iter().zip(errors).flat_map(bar);
        curves.push(Curve::new("± error", bars.collect(), Style::Line));
    }
    Chart {
        title: String::new(),
        axes: labels.map(|label| Axis::new(label, Spacing::Linear)),
        curves,
    }
}
