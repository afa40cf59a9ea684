//! The table and the diagrams of a `follow` line: [`deliver`].

use super::delivery::Delivery;
use super::format::Format;
use super::table::Table;
use crate::diagnostic::Diagnostic;
use crate::plot::{Axis, Chart, Curve, Spacing, Style};
use crate::solve::Branch;

pub fn deliver(delivery: &mut Delivery, branch: &Branch) -> Result<(), Diagnostic> {
    let (columns, (parameter, values)) = (&branch.columns, &branch.columns[0]);
    if delivery.wants(Format::Csv) {
        let mut table = Table::new(columns.iter().map(|own| &own.0));
        (0..values.len()).for_each(|row| table.push(columns.iter().map(|own| Some(own.1[row]))));
        delivery.put("branch.csv", || table.to_string())?;
    }
    let growth = branch.has_growth.then(|| &columns[columns.len() - 2].1[..]);
    for (number, (name, column)) in columns.iter().enumerate().skip(1) {
        let points: Vec<[f64; 2]> = values.iter().zip(column).map(|(&x, &y)| [x, y]).collect();
        let axes = [parameter, name].map(|label| Axis::new(label, Spacing::Linear));
        let chart = Chart::new(axes, stretches(&points, growth));
        delivery.gallery.chart(
            &format!("branch{number}"),
            &format!("{name} along the branch"),
            &chart,
        );
    }
    Ok(())
}

/// The stable stretches and the unstable ones, which meet where the growth rate passes zero.
fn stretches(points: &[[f64; 2]], growth: Option<&[f64]>) -> Vec<Curve> {
    let Some(growth) = growth else {
        return vec![Curve::new("", points.to_vec(), Style::Marked)];
    };
    let mut lines = [Vec::new(), Vec::new()];
    for k in 0..points.len() {
        let own = usize::from(growth[k] > 0.0);
        if k > 0 && (growth[k - 1] > 0.0) != (growth[k] > 0.0) {
            let share = growth[k - 1] / (growth[k - 1] - growth[k]);
            let between = [0, 1]
                .map(|axis| points[k - 1][axis] + share * (points[k][axis] - points[k - 1][axis]));
            lines[1 - own].extend([between, [f64::NAN; 2]]);
            lines[own].push(between);
        }
        lines[own].push(points[k]);
    }
    let kinds = [("stable", Style::Line), ("unstable", Style::Reference)];
    let drawn = kinds.into_iter().zip(lines).filter(|own| !own.1.is_empty());
    drawn
        .map(|((label, style), points)| Curve::new(label, points, style))
        .collect()
}
