//! Refuses a selector that picks no point of the boundary.

use super::Checker;
use crate::diagnostic::Span;
use crate::model::lower::Selection;
use crate::model::problem::Selector;

impl Checker<'_> {
    pub fn check_selectors(&mut self) {
        for (selection, region) in std::mem::take(&mut self.places.selections) {
            if self
                .faults
                .spend(&self.problem.graph, selection.span)
                .is_ok()
            {
                self.check_selection(&selection, region);
            }
        }
        // A side that no line uses may be meant for any region.
        for side in std::mem::take(&mut self.places.sides) {
            let mut places = std::iter::once(None).chain((0..self.problem.regions.len()).map(Some));
            if !self.faults.failed
                && !places.any(|region| self.problem.picks_any(&side.selector, region, true))
            {
                self.refuse_selector(&side.selector, side.span, None);
            }
        }
    }

    fn check_selection(&mut self, selection: &Selection, region: Option<usize>) {
        let unmatched = selection.parts.iter().find(|part| match part.is_removed {
            true => ![region, None]
                .iter()
                .any(|&place| self.problem.picks_any(&part.selector, place, true)),
            false => !self.problem.picks_any(&part.selector, region, false),
        });
        if let Some(part) = unmatched {
            self.refuse_selector(&part.selector, part.span, region);
        } else if !self.problem.picks_any(&selection.selector, region, false) {
            self.refuse_selector(&selection.selector, selection.span, region);
        }
    }

    fn refuse_selector(&mut self, selector: &Selector, span: Span, region: Option<usize>) {
        let place = region.map_or("the domain".to_string(), |region| {
            format!("`{}`", self.problem.regions[region].name)
        });
        let planes = |axis: usize| self.problem.part(region).planes()[axis].clone();
        let help = match *selector {
            _ if self.problem.picks_any(selector, region, true) => {
                "faces joined by `periodic` are not boundary".to_string()
            }
            Selector::Plane { axis, .. } if planes(axis).is_empty() => {
                format!(
                    "no flat face lies across {}; name a shape, or write `all where …`",
                    self.problem.axis_names()[axis]
                )
            }
            Selector::Plane { axis, .. } => {
                let faces: Vec<_> = planes(axis)
                    .iter()
                    .map(|value| format!("{} = {value}", self.problem.axis_names()[axis]))
                    .collect();
                format!("the flat faces are at {}", faces.join(", "))
            }
            Selector::Shape(_) => {
                "for a surface inside the domain, write an `interface` line".to_string()
            }
            _ => "look at what its `where` or `except` leaves".to_string(),
        };
        let message = format!(
            "`{}` matches no part of the boundary of {place}",
            self.faults.quote(span)
        );
        self.faults.error("empty_selector", span, message, help);
    }
}
