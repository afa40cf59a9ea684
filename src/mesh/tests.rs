use std::f64::consts::PI;

use super::*;
use crate::geometry::Shape;

const COARSE: Fineness = Fineness {
    overall: 9.0,
    per_degree: 0.0,
};

/// The measure of the cells, each of which must be positive and have its corners in the shape.
fn covered(shape: &Shape, axes: &[usize], at: Point) -> f64 {
    let patchwork = Patchwork::new(shape, [0.0; 2], [false; 3], &[]).split(|_, _| vec![(0, 0.1)]);
    let axes = axes.to_vec();
    let view = View { axes, at };
    let mut total = 0.0;
    for block in cover(&patchwork, &[1; 2], &view, COARSE) {
        assert!((block.points.iter()).all(|&point| shape.touches(position(point), 1e-10)));
        for cell in &block.cells {
            let corners: Vec<_> = cell.iter().map(|&k| block.points[k as usize]).collect();
            let measure = match corners.len() == view.axes.len() + 1 {
                true => clip::volume(&corners, &view.axes),
                false => (view.axes.iter())
                    .map(|&axis| corners[corners.len() - 2][axis] - corners[0][axis])
                    .product(),
            };
            assert!(measure > 0.0);
            total += measure;
        }
    }
    total
}

#[test]
fn cells_have_the_measure_of_their_shape() {
    let cube = |dimension| Shape::cuboid(&vec![[-1.0, 1.0]; dimension]).unwrap();
    let ball = |centre: &[f64], radius| Shape::ball(centre, radius).unwrap();
    let quarter = Shape::cuboid(&[[0.23, 1.0], [0.0, 1.0]]).unwrap();
    let triangle = Shape::polygon(&[[-1.0, -0.3], [1.0, 0.0], [0.3, 0.7]]).unwrap();
    let thin_ring = ball(&[0.0; 2], 1.0).difference(&ball(&[0.0; 2], 0.98));
    let hollow = cube(3).difference(&ball(&[0.0; 3], 0.6));
    let cases = [
        (cube(1).difference(&ball(&[0.5], 0.013)), 1.974, 1e-12),
        (cube(2).difference(&quarter), 3.23, 1e-12),
        (triangle, 0.805, 1e-4),
        (
            cube(2).difference(&ball(&[0.4, 0.3], 0.03)),
            4.0 - PI * 9e-4,
            1e-4,
        ),
        (thin_ring, PI * 0.0396, 1e-3),
        (hollow.clone(), 8.0 - PI * 0.288, 3e-2),
    ];
    for (shape, measure, allowed) in cases {
        let axes: Vec<_> = (0..shape.dimension()).collect();
        let found = covered(&shape, &axes, [0.0; 4]);
        assert!((found - measure).abs() < allowed, "{found} for {measure}");
    }
    let slice = covered(&hollow, &[0, 2], [0.0, 0.3, 0.0, 0.0]);
    assert!((slice - (4.0 - PI * 0.27)).abs() < 3e-3, "{slice}");
}
