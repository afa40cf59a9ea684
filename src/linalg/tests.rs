use faer::{Mat, MatMut};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::ridge_qr::source_of;
use super::*;

const RIDGE: Ridge = Ridge::PerColumn(1e-14);

fn random(rng: &mut Xoshiro256PlusPlus, rows: usize, columns: usize) -> Mat<f64> {
    Mat::from_fn(rows, columns, |_, _| rng.random_range(-1.0..1.0))
}

fn solve(outline: &Outline, matrix: &Mat<f64>, b: &[f64]) -> Vec<f64> {
    let source = source_of(matrix.as_ref());
    let sources = |_, rows, columns, to: MatMut<f64>| source(rows, columns, to);
    let system = LeastSquares::new(
        &Plan::new(1, &[]),
        &[],
        &[outline],
        &sources,
        vec![],
        RIDGE,
        &|| false,
    )
    .unwrap();
    system.solve(&sources, &[b.to_vec()], 0.0).0.remove(0)
}

fn solve_dense(matrix: &Mat<f64>, b: &[f64]) -> Vec<f64> {
    solve(&Outline::dense(matrix.nrows(), matrix.ncols()), matrix, b)
}

fn residual(matrix: &Mat<f64>, x: &[f64], b: &[f64]) -> Mat<f64> {
    matrix * Mat::from_fn(x.len(), 1, |i, _| x[i]) - Mat::from_fn(b.len(), 1, |i, _| b[i])
}

#[test]
fn a_rank_deficient_tanh_matrix_fits_to_near_rounding() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let (points, weights) = (random(&mut rng, 2000, 2), random(&mut rng, 500, 3));
    let matrix = Mat::from_fn(2000, 500, |i, j| {
        let argument = points[(i, 0)] * weights[(j, 0)] + points[(i, 1)] * weights[(j, 1)];
        (argument / 2.0 + weights[(j, 2)]).tanh()
    });
    let b: Vec<f64> = (0..2000)
        .map(|i| (points[(i, 0)] - points[(i, 1)] / 2.0).sin())
        .collect();
    let x = solve_dense(&matrix, &b);
    assert!(residual(&matrix, &x, &b).norm_max() < 1e-11);
}

#[test]
fn zero_and_repeated_columns_give_the_shortest_solution() {
    let matrix = Mat::from_fn(3, 3, |i, j| if j == 1 { 0.0 } else { i as f64 + 1.0 });
    let x = solve_dense(&matrix, &[2.0, 4.0, 6.0]);
    assert_eq!(x[1], 0.0);
    assert!((x[0] + x[2] - 2.0).abs() < 1e-13 && (x[0] - 1.0).abs() < 0.1);
}

#[test]
fn staircases_of_any_width_leave_a_residual_orthogonal_to_the_columns() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    for columns in [1, 7, 8, 9, 25, 49, 150, 201] {
        // The first stage ends early, the second is a staircase, and the third starts late.
        let stage = |rows, heights| Stage { rows, heights };
        let steps = (0..columns).map(|j| [90, 200, 333][3 * j / columns]);
        let late = (0..columns).map(|j| if j < columns / 3 { 0 } else { 67 });
        let stages = vec![
            stage(0..50, vec![50; columns / 2]),
            stage(50..383, steps.collect()),
            stage(383..450, late.collect()),
        ];
        let mut matrix = Mat::zeros(450, columns);
        for stage in &stages {
            for (j, &height) in stage.heights.iter().enumerate() {
                let mut entries = matrix.submatrix_mut(stage.rows.start, j, height, 1);
                entries.copy_from(random(&mut rng, height, 1));
            }
        }
        let b = random(&mut rng, 450, 1).col_as_slice(0).to_vec();
        let x = solve(&Outline { columns, stages }, &matrix, &b);
        let gradient = matrix.transpose() * residual(&matrix, &x, &b);
        assert!(gradient.norm_max() < 1e-11, "{columns} columns");
    }
}

#[test]
fn zeros_that_the_outline_does_not_know_leave_the_fit_as_it_is() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(5);
    // Each stage holds some of five fields. Later ones reach others only through the triangle.
    let (height, width) = (110, 20);
    for _ in 0..40 {
        let mut matrix = Mat::zeros(6 * height, 5 * width);
        let mut stages = Vec::new();
        for row in (0..matrix.nrows()).step_by(height) {
            for field in 0..5 {
                if rng.random_bool(0.35) {
                    let mut entries = matrix.submatrix_mut(row, field * width, height, width);
                    entries.copy_from(random(&mut rng, height, width));
                }
            }
            stages.push(Stage {
                rows: row..row + height,
                heights: vec![height; 5 * width],
            });
        }
        let columns = matrix.ncols();
        let b = random(&mut rng, 6 * height, 1).col_as_slice(0).to_vec();
        let x = solve(&Outline { columns, stages }, &matrix, &b);
        assert!((matrix.transpose() * residual(&matrix, &x, &b)).norm_max() < 1e-11);
    }
}

#[test]
fn streamed_rows_give_the_same_fit_in_a_fixed_memory() {
    let entries = |rows| Outline::dense(rows, 40).entries();
    assert!(entries(200_000) >= 200_000 * 40);
    assert!(entries(220_000) < 4 * STAGE_ROWS * 40);
    assert_eq!(entries(220_000), entries(2_200_000));

    let mut rng = Xoshiro256PlusPlus::seed_from_u64(4);
    let matrix = random(&mut rng, 220_000, 40);
    let b = random(&mut rng, 220_000, 1).col_as_slice(0).to_vec();
    let x = solve_dense(&matrix, &b);
    assert!((matrix.transpose() * residual(&matrix, &x, &b)).norm_max() < 1e-9);
}

#[test]
fn linked_and_bordered_blocks_agree_with_one_dense_matrix() {
    const SIDE: usize = 4;
    const ROWS: usize = 40;
    const WIDTH: usize = 11;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    let count = SIDE * SIDE;
    let mut bundles = Vec::new();
    for a in 0..count {
        // Rows 0..6 of each block hold several links, as a constraint's row does.
        for (b, joined, first) in [
            (a + 1, a % SIDE + 1 < SIDE, 0),
            (a + SIDE, a + SIDE < count, 3),
        ] {
            if joined {
                let rows = (first..first + 6).map(|k| [k, k + 10 + first]).collect();
                bundles.push(Bundle {
                    blocks: [a, b],
                    rows,
                });
            }
        }
    }
    let own: Vec<_> = (0..count).map(|_| random(&mut rng, ROWS, WIDTH)).collect();
    let border: Vec<_> = (0..count).map(|_| random(&mut rng, ROWS, 2)).collect();
    let b = random(&mut rng, ROWS * count, 1).col_as_slice(0).to_vec();

    let mut dense = Mat::zeros(ROWS * count, WIDTH * count + 2 + 6 * bundles.len());
    for k in 0..count {
        dense
            .submatrix_mut(k * ROWS, k * WIDTH, ROWS, WIDTH)
            .copy_from(&own[k]);
        dense
            .submatrix_mut(k * ROWS, count * WIDTH, ROWS, 2)
            .copy_from(&border[k]);
    }
    let links = bundles
        .iter()
        .flat_map(|b| b.rows.iter().map(|rows| (b.blocks, rows)));
    for (k, (blocks, rows)) in links.enumerate() {
        dense[(blocks[0] * ROWS + rows[0], WIDTH * count + 2 + k)] = 1.0;
        dense[(blocks[1] * ROWS + rows[1], WIDTH * count + 2 + k)] = -1.0;
    }
    let expected = solve_dense(&dense, &b);

    let plan = Plan::new(count, &bundles);
    let sources = |block: usize, rows, columns, mut to: MatMut<f64>| {
        to.copy_from(own[block].get(rows, columns))
    };
    let outline = Outline::dense(ROWS, WIDTH);
    let system = LeastSquares::new(
        &plan,
        &bundles,
        &vec![&outline; count],
        &sources,
        border,
        RIDGE,
        &|| false,
    )
    .unwrap();
    let right_side: Vec<_> = b.chunks(ROWS).map(<[f64]>::to_vec).collect();
    // A slack only spares the check of a step that the factor foresaw, so it costs no digits here.
    for slack in [0.0, 1e-3] {
        let (found, shared) = system.solve(&sources, &right_side, slack);
        for (found, expected) in found.concat().iter().chain(&shared).zip(&expected) {
            assert!(
                (found - expected).abs() < 1e-9,
                "{found} against {expected}"
            );
        }
    }
}
