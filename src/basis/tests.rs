use std::sync::Arc;

use faer::Mat;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::assemble::Assembly;
use super::network::Network;
use super::*;
use crate::linalg::simd::Kernel;
use crate::linalg::simd::column_slices;
use crate::linalg::simd::{LANES, Lanes};
use crate::patches::Bounds;
use crate::patches::{Point, Polar};

const ACTIVATIONS: [Activation; 4] = [
    Activation::Sin,
    Activation::Tanh,
    Activation::Gaussian,
    Activation::MexicanHat,
];

fn example(family: Family, dimension: usize, seed: u64) -> (Network, Vec<f64>, Vec<Point>) {
    let (design, coefficients, points) = designed(family, dimension, seed);
    (design.draw(), coefficients, points)
}

/// The same features as they are, round a disk or a rod, and in space round a ball.
fn in_all_coordinates(
    family: Family,
    dimension: usize,
    seed: u64,
) -> impl Iterator<Item = (Arc<dyn Features>, Vec<f64>, Vec<Point>)> {
    let round = |is_ball| Polar {
        centre: [-0.7, -0.4, -0.3 * f64::from(is_ball)],
        frame: [[0.6, 0.8, 0.0], [-0.8, 0.6, 0.0], [0.0, 0.0, 1.0]],
        is_ball,
    };
    let all = [None, Some(round(false)), Some(round(true))];
    all.into_iter().take(dimension).map(move |polar| {
        let (design, coefficients, points) = designed(family, dimension, seed);
        (Design { polar, ..design }.features(), coefficients, points)
    })
}

/// A network of mixed activations on an uneven box, with coefficients and points.
fn designed(family: Family, dimension: usize, seed: u64) -> (Design, Vec<f64>, Vec<Point>) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let used = |axis: usize| f64::from(axis < dimension || axis == 3);
    let high: Point = std::array::from_fn(|axis| used(axis) * rng.random_range(0.5..3.0));
    let design = Design {
        families: vec![(family, 21)],
        bounds: Bounds {
            low: [0.0; 4],
            high,
        },
        polar: None,
        mapped: seed.is_multiple_of(2),
        ranges: [1.0, 2.0, 0.5, 1.0],
        activations: ACTIVATIONS.to_vec(),
        centred: seed.is_multiple_of(3),
        radial: Radial::Plain,
        seed,
    };
    let coefficients = (0..21).map(|_| rng.random_range(-1.0..1.0)).collect();
    let points = (0..45)
        .map(|_| high.map(|high| high * rng.random::<f64>()))
        .collect();
    (design, coefficients, points)
}

fn along(axis: usize) -> [u8; 4] {
    std::array::from_fn(|k| u8::from(k == axis))
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| most.max(value.abs()))
}

fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let gaps: Vec<f64> = found.iter().zip(expected).map(|(a, b)| a - b).collect();
    assert!(
        largest(expected) > 0.0 && largest(&gaps) <= tolerance * largest(expected),
        "{gaps:?}"
    );
}

#[test]
fn div_free_families_have_no_divergence() {
    for (family, dimension) in [
        (Family::Stream, 2),
        (Family::Solenoidal, 3),
        (Family::ThreeNeuron, 3),
    ] {
        let examples = (0..12).flat_map(|seed| in_all_coordinates(family, dimension, seed));
        for (network, coefficients, points) in examples {
            let diagonal = [0, 1, 2].map(|axis| (axis, along(axis)));
            let slopes = network.evaluate(&coefficients, &diagonal, &points);
            let others: Vec<f64> = slopes[1]
                .iter()
                .zip(&slopes[2])
                .map(|(a, b)| -a - b)
                .collect();
            assert_close(&slopes[0], &others, 1e-13);
        }
    }
}

#[test]
fn gradient_features_have_no_curl() {
    let examples = (0..12).flat_map(|seed| in_all_coordinates(Family::Gradient, 3, seed));
    for (network, coefficients, points) in examples {
        for (i, j) in [(0, 1), (1, 2), (2, 0)] {
            let slopes = network.evaluate(&coefficients, &[(i, along(j)), (j, along(i))], &points);
            assert_close(&slopes[0], &slopes[1], 1e-13);
        }
    }
}

#[test]
fn activations_match_the_standard_library() {
    let references: [fn(f64) -> f64; 4] = [
        f64::sin,
        f64::tanh,
        |z| (-z * z / 2.0).exp(),
        |z| (1.0 - z * z) * (-z * z / 2.0).exp(),
    ];
    let mut table = [[0.0; LANES]; activation::ORDERS + 2];
    for (activation, reference) in ACTIVATIONS.iter().zip(references) {
        for scale in [1e-3, 0.1, 1.0, 37.7, 1e4] {
            let z: Lanes = std::array::from_fn(|lane| scale * (lane as f64 - 15.3));
            activation.fill::<false>(&z, 0, &mut table);
            let (slot, sign) = activation.slot(0);
            for (value, z) in table[slot].iter().zip(z) {
                assert!(
                    (sign * value - reference(z)).abs() < 5e-16,
                    "{activation:?} at {z}"
                );
            }
        }
    }
}

#[test]
fn each_derivative_is_the_slope_of_the_one_below() {
    let (network, coefficients, points) = example(Family::Plain(0), 2, 4);
    for order in 0..6 {
        let at = |step: f64, order: u8| {
            let moved: Vec<Point> = points
                .iter()
                .map(|p| [p[0] + step, p[1], p[2], p[3]])
                .collect();
            network
                .evaluate(&coefficients, &[(0, [order, 1, 0, 0])], &moved)
                .remove(0)
        };
        let (ahead, behind) = (at(1e-5, order), at(-1e-5, order));
        let slopes: Vec<f64> = ahead
            .iter()
            .zip(behind)
            .map(|(a, b)| (a - b) / 2e-5)
            .collect();
        assert_close(&at(0.0, order + 1), &slopes, 1e-7);
    }
}

#[test]
fn mapped_features_have_the_slopes_and_the_rows_of_their_values() {
    let kinds = [
        (Family::Plain(0), 2),
        (Family::Stream, 2),
        (Family::Solenoidal, 3),
        (Family::Gradient, 3),
    ];
    let examples = kinds
        .into_iter()
        .flat_map(|(family, dimension)| in_all_coordinates(family, dimension, 4));
    for (features, coefficients, points) in examples {
        let at = |step: f64, orders: [u8; 4]| {
            let moved: Vec<Point> = points
                .iter()
                .map(|p| [p[0] + step, p[1], p[2], p[3]])
                .collect();
            features
                .evaluate(&coefficients, &[(0, orders)], &moved)
                .remove(0)
        };
        for orders in [[0; 4], [0, 1, 0, 0], [1, 0, 0, 1], [1, 1, 0, 0]] {
            let pairs = at(1e-5, orders).into_iter().zip(at(-1e-5, orders));
            let slopes: Vec<f64> = pairs.map(|(a, b)| (a - b) / 2e-5).collect();
            let higher = [orders[0] + 1, orders[1], orders[2], orders[3]];
            assert_close(&at(0.0, higher), &slopes, 1e-7);

            let rows = Rows {
                start: 0,
                summed: false,
                terms: vec![Term::new((0, higher), [1.0; 45].into_iter())],
            };
            let mut matrix = Mat::zeros(45, 21);
            features.assemble(0..21, &points, &[rows], matrix.as_mut());
            let product = matrix * Mat::from_fn(21, 1, |j, _| coefficients[j]);
            assert_close(product.col_as_slice(0), &at(0.0, higher), 1e-12);
        }
    }
}

#[test]
fn vector_portable_and_stencil_paths_agree() {
    let (network, coefficients, points) = example(Family::ThreeNeuron, 3, 5);
    let derivatives = [
        (0, [0; 4]),
        (1, [0, 0, 0, 1]),
        (2, [2, 0, 0, 0]),
        (0, [0, 1, 1, 0]),
    ];
    let values = network.evaluate(&coefficients, &derivatives, &points);
    let factors = network.factors(&coefficients, &derivatives);
    let portable = network
        .evaluation(&factors, &derivatives, &points)
        .run::<false>();
    assert_close(&portable.concat(), &values.concat(), 1e-14);

    let weight = |k: usize, i: usize| (k + 1) as f64 + i as f64 / 10.0;
    let rows = [(0, false), (45, true)].map(|(start, summed)| {
        let term = |k: usize| Term::new(derivatives[k], (0..45).map(|i| weight(k, i)));
        Rows {
            start,
            summed,
            terms: (0..4).map(term).collect(),
        }
    });
    let form = |i: usize| (0..4).map(|k| weight(k, i) * values[k][i]).sum();
    let mut expected: Vec<f64> = (0..45).map(form).collect();
    expected.push(expected.iter().sum());

    let mut matrices = [(); 3].map(|()| Mat::zeros(46, 21));
    network.assemble(0..21, &points, &rows, matrices[0].as_mut());
    Assembly {
        network: &network,
        neurons: &network.neurons,
        chunks: &network.chunks(&points),
        count: 45,
        rows: &rows,
        columns: &mut column_slices(matrices[1].as_mut()),
    }
    .run::<false>();
    let stencil = Stencil {
        first: 1e-6,
        higher: 5e-4,
    };
    stencil.assemble((&network, 0..21), &points, &rows, matrices[2].as_mut());
    for (matrix, tolerance) in matrices.iter().zip([1e-13, 1e-13, 1e-6]) {
        let product = matrix * Mat::from_fn(21, 1, |j, _| coefficients[j]);
        assert_close(product.col_as_slice(0), &expected, tolerance);
    }
}
