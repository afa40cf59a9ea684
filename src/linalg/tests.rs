use faer::Mat;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use super::*;

fn random(rng: &mut Xoshiro256PlusPlus, rows: usize, columns: usize) -> Mat<f64> {
    Mat::from_fn(rows, columns, |_, _| rng.random_range(-1.0..1.0))
}

fn block(matrix: &Mat<f64>) -> Block {
    Block {
        matrix: matrix.clone(),
        heights: vec![matrix.nrows(); matrix.ncols()],
    }
}

fn solve_dense(block: Block, b: &[f64]) -> Vec<f64> {
    let blocks = [block].into_par_iter();
    let system = LeastSquares::new(
        &Plan::new(1, &[]),
        &[],
        blocks,
        vec![],
        Ridge::PerColumn(1e-14),
    );
    system.solve(&[b.to_vec()]).0.remove(0)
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
    let x = solve_dense(block(&matrix), &b);
    assert!(residual(&matrix, &x, &b).norm_max() < 1e-11);
}

#[test]
fn zero_and_repeated_columns_give_the_shortest_solution() {
    let matrix = Mat::from_fn(3, 3, |i, j| if j == 1 { 0.0 } else { i as f64 + 1.0 });
    let x = solve_dense(block(&matrix), &[2.0, 4.0, 6.0]);
    assert_eq!(x[1], 0.0);
    assert!((x[0] + x[2] - 2.0).abs() < 1e-13 && (x[0] - 1.0).abs() < 0.1);
}

#[test]
fn a_staircase_leaves_a_residual_orthogonal_to_the_columns() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    let heights: Vec<usize> = (0..150).map(|j| [90, 200, 333][j / 50]).collect();
    let full = random(&mut rng, 333, 151);
    let matrix = Mat::from_fn(
        333,
        150,
        |i, j| if i < heights[j] { full[(i, j)] } else { 0.0 },
    );
    let b = full.col_as_slice(150);
    let x = solve_dense(
        Block {
            heights,
            ..block(&matrix)
        },
        b,
    );
    assert!((matrix.transpose() * residual(&matrix, &x, b)).norm_max() < 1e-11);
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
    let expected = solve_dense(block(&dense), &b);

    let plan = Plan::new(count, &bundles);
    let blocks = own.par_iter().map(block);
    let system = LeastSquares::new(&plan, &bundles, blocks, border, Ridge::PerColumn(1e-14));
    let (found, shared) = system.solve(&b.chunks(ROWS).map(<[f64]>::to_vec).collect::<Vec<_>>());
    for (found, expected) in found.concat().iter().chain(&shared).zip(&expected) {
        assert!(
            (found - expected).abs() < 1e-9,
            "{found} against {expected}"
        );
    }
}
