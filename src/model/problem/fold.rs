//! Where a point of the insulator outside a domain is held within it: `Fold`.

use crate::patches::Point;

#[derive(Clone, Copy, Debug)]
pub enum Fold {
    /// It is where it is, as the domain has been widened to all of space.
    None,
    /// With s = 1 at the `wall` and 0 at the `other` end of the axis, the point at s stands for
    /// `origin` + (`wall` − `origin`)·s^`power`.
    Along {
        axis: usize,
        wall: f64,
        other: f64,
        origin: f64,
        power: i32,
    },
    /// Kelvin's inversion in a sphere.
    Sphere { centre: [f64; 3], radius: f64 },
}

impl Fold {
    /// Not a number if the point is not in this part of the insulator.
    pub fn inward(self, mut point: Point) -> Point {
        match self {
            Self::None => {}
            Self::Along {
                axis,
                wall,
                other,
                origin,
                power,
            } => {
                let s = ((point[axis] - origin) / (wall - origin)).powi(power);
                let s = if (0.0..=1.0).contains(&s) {
                    s
                } else {
                    f64::NAN
                };
                point[axis] = other + s * (wall - other);
            }
            Self::Sphere { centre, radius } => {
                let square: f64 = (0..3).map(|k| (point[k] - centre[k]).powi(2)).sum();
                for (own, centre) in point.iter_mut().zip(centre) {
                    *own = centre + (*own - centre) * radius * radius / square;
                }
            }
        }
        point
    }
}
