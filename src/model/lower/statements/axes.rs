//! The `coordinates` and `wavenumber` lines, and what they ask of the domain.

use std::f64::consts::{PI, TAU};

use crate::diagnostic::Span;
use crate::geometry::Shape;
use crate::model::faults::{Checked, every};
use crate::model::lower::lowering::Lowering;
use crate::model::problem::{NEARNESS, System, diameter};
use crate::model::spelling::choose_from;
use crate::syntax::{Binding, Name};

impl Lowering {
    pub fn coordinates(&mut self, name: &Name, axes: &[Name]) -> Checked<()> {
        let systems = ["cartesian", "axisymmetric", "cylindrical", "spherical"];
        if !systems.contains(&name.text.as_str()) {
            let message = format!("`{}` is not a coordinate system", name.text);
            let help = choose_from(&name.text, &systems);
            return Err(self.faults.error("bad_setting", name.span, message, help));
        }
        let system = self.problem.coordinates.system;
        let listed = every(axes.iter().map(|axis| self.axis_of_system(axis)))?;
        let lacks = |axis: usize| !listed.is_empty() && !listed.contains(&axis);
        let (message, help) = if name.text == "axisymmetric" && !axes.is_empty() {
            (
                "`axisymmetric` takes no list of axes",
                "it stands for `cylindrical(r, z)`".to_owned(),
            )
        } else if !listed.is_sorted_by(|a, b| a < b) {
            (
                "the axes must be in the system's order, each once",
                format!("that is `{}`", system.axis_names().join(", ")),
            )
        } else if system != System::Cartesian && lacks(0) {
            (
                "the domain needs the axis `r`",
                "start the list with `r`".to_owned(),
            )
        } else if system == System::Spherical && lacks(1) && !lacks(2) {
            (
                "a sphere with `phi` needs `theta` too",
                "write `spherical(r, theta, phi)`".to_owned(),
            )
        } else {
            return self.claim("`coordinates`".to_string(), name.span);
        };
        Err(self
            .faults
            .error("bad_coordinates", name.span, message, help))
    }

    fn axis_of_system(&mut self, name: &Name) -> Checked<usize> {
        let system = self.problem.coordinates.system;
        system.axis(&name.text).ok_or_else(|| {
            let message = format!("these coordinates have no axis `{}`", name.text);
            self.faults.error(
                "no_such_axis",
                name.span,
                message,
                choose_from(&name.text, &system.axis_names()),
            )
        })
    }

    pub fn check_section(&mut self, section: &Shape, span: Span) -> Checked<()> {
        let (own, bounds) = (self.problem.coordinates, section.bounds());
        let default = if own.is_curved() {
            3
        } else {
            section.dimension()
        };
        let wanted = self.frame.listed.as_ref().map_or(default, Vec::len);
        let margin = NEARNESS * diameter(section);
        let range = |name: &str| {
            own.slot(name)
                .filter(|&slot| slot < wanted)
                .map(|slot| [bounds.low[slot], bounds.high[slot]])
        };
        let (message, help) = if section.dimension() != wanted {
            (
                format!(
                    "these coordinates need a domain with the axes {}",
                    own.axis_names()[..wanted].join(" and ")
                ),
                "give a range for each, as in `box([0, 1], [0, 2])`, or list other axes in `coordinates`",
            )
        } else if range("r").is_some_and(|[low, _]| low < -margin) {
            (
                "the domain cannot reach r < 0".into(),
                "keep one half, as in `disk((0, 0), 1) * box([0, 1], [-1, 1])`",
            )
        } else if range("theta").is_some_and(|[low, high]| low < -margin || high > PI + margin) {
            (
                "`theta` must lie between 0 and pi".into(),
                "it is the angle from the pole",
            )
        } else if range("phi").is_some_and(|[low, high]| high - low > TAU + margin) {
            (
                "`phi` spans more than a full turn".into(),
                "write `[0, 2 * pi]`",
            )
        } else {
            return Ok(());
        };
        Err(self.faults.error("bad_coordinates", span, message, help))
    }

    pub fn close_full_turn(&mut self, span: Span) {
        let slot = self.problem.coordinates.slot("phi");
        if let Some(slot) = slot.filter(|&slot| slot < self.problem.dimension()) {
            let [low, high] = self.problem.extent_along(slot);
            if high - low > TAU * (1.0 - NEARNESS) {
                (self.places.periodic[slot], self.problem.periodic[slot]) = (Some(span), true);
            }
        }
    }

    pub fn wavenumber_line(&mut self, axes: &[Binding], span: Span) -> Checked<()> {
        self.wavenumber_span = span;
        every(axes.iter().map(|Binding { name, value, .. }| {
            self.axis_of_system(name)?;
            let (own, number) = (
                self.problem.coordinates,
                self.number(value, "a wave number")?,
            );
            let slot = own.slot(&name.text).unwrap_or(0);
            let axis = own.axis_names()[slot];
            let (message, help) = if slot < self.dimension(name.span)? {
                (
                    format!("`{axis}` is an axis of the domain, so it cannot have a wave number"),
                    "name only the domain's axes in a line such as `coordinates cartesian(y)`",
                )
            } else if own.system == System::Spherical && own.spanned < 2 {
                (
                    "a wave on a sphere needs the axis `theta` in the domain".into(),
                    "write `coordinates spherical(r, theta)`",
                )
            } else if axis == "phi" && number.fract() != 0.0 {
                (
                    format!("a wave number of {number} does not close round `phi`"),
                    "give a whole number",
                )
            } else {
                self.wavenumbers[slot] = number;
                return self.claim(format!("the wave number along `{axis}`"), name.span);
            };
            Err(self
                .faults
                .error("bad_wavenumber", name.span, message, help))
        }))
        .map(drop)
    }
}
