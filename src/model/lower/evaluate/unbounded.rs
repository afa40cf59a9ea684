//! `inf`, as the end of a `box` or the place of a face.

use crate::model::faults::{Checked, both};
use crate::model::lower::lowering::Lowering;
use crate::syntax::{Expression, ExpressionKind, UnaryOperator};

impl Lowering {
    /// 0 for `-inf` and 1 for `inf`.
    fn open_end(&self, written: &Expression) -> Option<usize> {
        match &written.kind {
            ExpressionKind::Name(name) if name == "inf" && self.scope.find(name).is_none() => {
                Some(1)
            }
            ExpressionKind::Unary {
                operator: UnaryOperator::Negate,
                operand,
                ..
            } => Some(1 - self.open_end(operand)?),
            _ => None,
        }
    }

    /// The patches' coordinate of a position along an axis.
    pub fn position(&mut self, written: &Expression, axis: usize, user: &str) -> Checked<f64> {
        let Some(end) = self.open_end(written) else {
            let value = self.number(written, user)?;
            return Ok(self.problem.coordinates.drawn_in(axis, value));
        };
        if self.places.is_open[axis][end] {
            return Ok(self.problem.coordinates.tails[axis].map_or(0.0, |tails| tails.ends()[end]));
        }
        let message = format!(
            "the domain does not reach {} there",
            self.faults.quote(written.span)
        );
        Err(self.faults.error(
            "bad_range",
            written.span,
            message,
            "write an unbounded domain as in `box([0, inf])`",
        ))
    }

    /// One axis of a `box`. Until the tails are known, an open end is only somewhere beyond the other.
    pub fn box_range(&mut self, written: &Expression, axis: usize) -> Checked<[f64; 2]> {
        let user = "each axis of a `box`";
        let ends = match &written.kind {
            ExpressionKind::List(ends) if ends.len() == 2 => &ends[..],
            _ => &[],
        };
        let is_open = [0, 1].map(|k| ends.get(k).and_then(|end| self.open_end(end)) == Some(k));
        if is_open == [false; 2] {
            let range = self.range(written, user)?;
            self.places.marks[axis].extend(range);
            return Ok(range);
        }
        if self.problem.coordinates.is_angle(axis) {
            return Err(self.faults.error(
                "bad_range",
                written.span,
                "an angle cannot reach infinity",
                "give its range, as in `[0, pi]`",
            ));
        }
        let mut end = |k: usize| {
            self.places.is_open[axis][k] |= is_open[k];
            let value = self.position(&ends[k], axis, user)?;
            self.places.marks[axis].extend((!is_open[k]).then_some(value));
            Ok(value)
        };
        let (low, high) = both(end(0), end(1))?;
        Ok(match (self.problem.coordinates.tails[axis], is_open) {
            (Some(_), _) => [low, high],
            (None, [true, _]) => [high - high.abs() - 1.0, high],
            (None, _) => [low, low + low.abs() + 1.0],
        })
    }
}
