//! Which eigenvalues are wanted, and where the shift goes to find them: `Target`.

use faer::c64;

use crate::linalg::largest;

/// Of the radius: a shift this far from every eigenvalue loses none.
const CLEARANCE: f64 = 0.06;
/// Of the radius: shifts to try, nearest first, at shares that no simple spectrum has.
const OFFSETS: [f64; 6] = [-0.031, 0.031, -0.073, 0.073, -0.15, 0.15];
/// Of the first shift from the target.
const FIRST_OFFSET: f64 = 0.037;
/// The fastest-growing modes are sought within this many of the shift's leads over them. Beyond,
/// Arnoldi's iteration cannot tell them from the stiff modes that crowd at infinity.
pub const WINDOW: f64 = 6.0;
/// Of the survey's shift, the least lead.
const LEAST_LEAD: f64 = 0.02;

#[derive(Clone, Copy, Debug)]
pub enum Target {
    Near(c64),
    /// Those with the largest real parts. The operator's own rates are about `scale`.
    Fastest {
        scale: f64,
    },
}

/// A shift, and how far from it eigenvalues are sought.
#[derive(Clone, Copy, Debug)]
pub struct View {
    pub shift: c64,
    pub reach: f64,
}

impl Target {
    /// Less for an eigenvalue that is more wanted. It changes by no more than the eigenvalue does.
    pub fn rank(self, value: c64) -> f64 {
        match self {
            Self::Near(near) => (value - near).norm(),
            Self::Fastest { .. } => -value.re,
        }
    }

    /// The size of the part of the spectrum that these eigenvalues span.
    pub fn radius(self, values: &[c64]) -> f64 {
        let centre = if let Self::Near(near) = self {
            near
        } else {
            c64::ZERO
        };
        largest(values.iter().map(|value| (value - centre).norm()))
    }

    /// For a spectrum of which nothing is known. `least` is the scale of its lowest modes.
    pub fn first_view(self, least: impl FnOnce() -> f64, is_complex: bool) -> View {
        // A complex problem is solved with its mirror image in the shift's frequency, which must not coincide with it.
        let aside = c64::new(1.0, f64::from(is_complex) * 0.61);
        let shift = match self {
            Self::Near(near) if near == c64::ZERO => -FIRST_OFFSET * least() * aside,
            Self::Near(near) => near - FIRST_OFFSET * near * aside,
            Self::Fastest { scale } => {
                return View {
                    shift: c64::new(scale, FIRST_OFFSET * scale * aside.im),
                    reach: WINDOW * scale,
                };
            }
        };
        View {
            shift,
            reach: f64::INFINITY,
        }
    }

    /// Near the `wanted` ones but clear of `all`, since least squares loses a mode at the shift.
    pub fn next_view(self, wanted: &[c64], all: &[c64], is_complex: bool) -> View {
        let (centre, radius, reach) = match self {
            Self::Near(near) => (near, self.radius(all), f64::INFINITY),
            Self::Fastest { scale } => {
                let Some(first) = wanted.first() else {
                    return self.first_view(|| scale, is_complex);
                };
                let [low, high] = [f64::min, f64::max]
                    .map(|pick| wanted.iter().map(|own| own.im).fold(first.im, pick));
                let middle = c64::new(first.re, if is_complex { low.midpoint(high) } else { 0.0 });
                let gap = all.get(wanted.len()).map_or(0.0, |next| first.re - next.re);
                let lead = largest(wanted.iter().map(|own| (own - middle).norm()))
                    .max(gap)
                    .max(LEAST_LEAD * scale);
                (middle + lead, lead, WINDOW * lead)
            }
        };
        let clearest = |start: f64, distance: &dyn Fn(f64, &c64) -> f64| {
            let clearance = |place: f64| {
                all.iter()
                    .map(|value| distance(place, value))
                    .fold(CLEARANCE * radius, f64::min)
            };
            let places = OFFSETS.map(|share| start + share * radius);
            places.into_iter().fold(places[0], |best, place| {
                if clearance(place) > clearance(best) {
                    place
                } else {
                    best
                }
            })
        };
        let im = if is_complex {
            clearest(centre.im, &|place, value| (value.im - place).abs())
        } else {
            0.0
        };
        let re = clearest(centre.re, &|place, value| {
            (value - c64::new(place, im)).norm()
        });
        View {
            shift: c64::new(re, im),
            reach,
        }
    }
}
