//! Why some numbers define no shape: `ShapeError`.

use super::vector::length;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum ShapeError {
    #[error("a shape has 1, 2 or 3 dimensions, but this one has {0}")]
    Dimension(usize),
    #[error("the numbers that define a shape must be finite")]
    NotFinite,
    #[error("the radius must be positive, but it is {0}")]
    Radius(f64),
    #[error("the range [{0}, {1}] is empty: its first end must be less than its second")]
    EmptyRange(f64, f64),
    #[error("the two ends of the cylinder are the same point")]
    NoLength,
    #[error("a polygon needs at least three different vertices, but this one has {0}")]
    FewVertices(usize),
    #[error("the outline crosses or touches itself near {}", point(.0))]
    SelfCrossing([f64; 2]),
    #[error("the curve is not closed: it starts at {} and ends at {}", point(.0), point(.1))]
    Open([f64; 2], [f64; 2]),
    #[error("the curve jumps where its parameter is {0:.6}")]
    Jumps(f64),
    #[error("the curve has too many kinks or wiggles to follow")]
    TooRough,
    #[error("the outline encloses no area")]
    NoArea,
    #[error("only a shape in 2 dimensions can be extruded, but this one has {0}")]
    NotPlane(usize),
}

/// Shows a point to seven digits of its larger coordinate.
fn point(point: &[f64; 2]) -> String {
    let [x, y] = point.map(|x| {
        if x.abs() < 1e-7 * length(*point) {
            0.0
        } else {
            x as f32
        }
    });
    format!("({x}, {y})")
}
