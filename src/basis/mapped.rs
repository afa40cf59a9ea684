//! Features of polar coordinates ξ, as features of x: `Mapped`.
//!
//! The field is u(x) = M(x) û(ξ(x)), with the matrix M that keeps the structure of û. Taylor series
//! of M and ξ turn each derivative of u into a sum of derivatives of û.

use std::array::from_fn;
use std::ops::Range;
use std::sync::Arc;

use faer::MatMut;

use super::features::{Columns, Derivative, Features, Retiming, Rows, Term};
use super::stored::{Mapping, StoredNetwork, Transform};
use super::taylor::{Monomials, Powers, Series, factorial, total};
use crate::linalg::simd::{LANES, Lanes};
use crate::patches::{Point, TIME};

#[derive(Debug)]
struct Mapped {
    plain: Arc<dyn Features>,
    mapping: Mapping,
}

/// What some derivatives of the field are made of.
struct Chain {
    mapping: Mapping,
    monomials: Monomials,
    /// How many of those are within the highest order that is wanted.
    length: usize,
    /// The derivatives of û.
    sources: Vec<Derivative>,
    links: Vec<Link>,
}

/// D^α uᵢ holds D^β ûₘ times α!/β! times the coefficient of δx^α in Mᵢₘ δξ^β.
struct Link {
    wanted: usize,
    source: usize,
    /// (i, m), unless the component is left as it is.
    entry: Option<[usize; 2]>,
    /// The numbers of α and β.
    monomials: [usize; 2],
    factor: f64,
}

impl Mapping {
    pub fn of(self, plain: Arc<dyn Features>) -> Arc<dyn Features> {
        Arc::new(Mapped {
            plain,
            mapping: self,
        })
    }

    /// The components of û that one of u holds, if they are mixed.
    fn mixed(&self, component: usize) -> Option<Range<usize>> {
        (self.transform != Transform::Plain && component < self.dimension)
            .then_some(0..self.dimension)
    }

    fn locals(&self, points: &[Point]) -> Vec<Point> {
        points.iter().map(|&own| self.polar.local(own)).collect()
    }
}

impl Chain {
    fn new(mapping: Mapping, wanted: &[Derivative]) -> Self {
        let in_space = |&(_, [x, y, z, _]): &Derivative| -> Powers { [x, y, z] };
        let top = wanted.iter().map(|own| total(in_space(own))).max();
        let (top, has_matrix) = (top.unwrap_or(0), mapping.transform != Transform::Plain);
        let monomials = Monomials::new(mapping.dimension, top + u8::from(has_matrix));
        let (mut sources, mut links) = (Vec::new(), Vec::new());
        for (index, own) in wanted.iter().enumerate() {
            let (alpha, mixed) = (in_space(own), mapping.mixed(own.0));
            let Some(number) = monomials.number(alpha) else {
                continue;
            };
            let lower = monomials.list.iter().enumerate();
            for (k, &beta) in lower.filter(|lower| total(*lower.1) <= total(alpha)) {
                for component in mixed.clone().unwrap_or(own.0..own.0 + 1) {
                    let source = (component, [beta[0], beta[1], beta[2], own.1[TIME]]);
                    let known = sources.iter().position(|&known| known == source);
                    sources.extend(known.is_none().then_some(source));
                    links.push(Link {
                        wanted: index,
                        source: known.unwrap_or(sources.len() - 1),
                        entry: mixed.as_ref().map(|_| [own.0, component]),
                        monomials: [number, k],
                        factor: factorial(alpha) / factorial(beta),
                    });
                }
            }
        }
        links.sort_by_key(|link| (link.entry, link.monomials[1]));
        Self {
            length: monomials.list.partition_point(|&own| total(own) <= top),
            mapping,
            monomials,
            sources,
            links,
        }
    }

    /// Gives each link with its multiplier at up to `LANES` points.
    fn visit(&self, points: &[Point], mut visit: impl FnMut(&Link, Lanes)) {
        let (monomials, length) = (&self.monomials, self.length);
        let changes = self.changes(points);
        let mut powers = vec![[0.0; LANES]; length * length];
        powers[0] = [1.0; LANES];
        for (k, &(mut lower)) in monomials.list[..length].iter().enumerate().skip(1) {
            let axis = lower.iter().position(|&power| power > 0).unwrap_or(0);
            lower[axis] -= 1;
            let (known, rest) = powers.split_at_mut(k * length);
            let known = &known[monomials.number(lower).unwrap_or(0) * length..];
            monomials.add_product(&mut rest[..length], 1.0, known, &changes[axis]);
        }
        let (columns, mut product) = (self.columns(&changes), vec![[0.0; LANES]; length]);
        let key = |link: &Link| (link.entry, link.monomials[1]);
        for alike in self.links.chunk_by(|a, b| key(a) == key(b)) {
            let mut series = &powers[alike[0].monomials[1] * length..][..length];
            if let Some([row, column]) = alike[0].entry {
                product.fill([0.0; LANES]);
                monomials.add_product(&mut product, 1.0, series, &columns[column][row]);
                series = &product;
            }
            for link in alike {
                visit(link, series[link.monomials[0]].map(|own| own * link.factor));
            }
        }
    }

    /// δξ
    fn changes(&self, points: &[Point]) -> [Series; 3] {
        let (monomials, polar) = (&self.monomials, &self.mapping.polar);
        let places: [_; LANES] = from_fn(|lane| polar.in_frame(points[lane.min(points.len() - 1)]));
        let [a, b, mut c] =
            from_fn(|k| monomials.linear(places.map(|place| place[k]), polar.frame[k]));
        let [radial, angle] = monomials.logarithm(&a, &b);
        if !polar.is_ball {
            c[0] = [0.0; LANES];
            return [radial, angle, c];
        }
        let distance =
            monomials.exponential(places.map(|[a, b, _]| (a * a + b * b).sqrt()), &radial);
        let [radial, latitude] = monomials.logarithm(&distance, &c);
        [radial, angle, latitude]
    }

    /// Of M: ∇ξₘ keeps a field curl-free, and ∇ξₘ₊₁ × ∇ξₘ₊₂ keeps it div-free.
    fn columns(&self, changes: &[Series; 3]) -> Vec<[Series; 3]> {
        let (
            monomials,
            Mapping {
                dimension,
                transform,
                ..
            },
        ) = (&self.monomials, self.mapping);
        if transform == Transform::Plain {
            return Vec::new();
        }
        let mut gradients: Vec<[Series; 3]> = (changes.iter())
            .map(|change| from_fn(|axis| monomials.derivative(change, axis)))
            .collect();
        if transform == Transform::Gradient {
            return gradients;
        }
        if dimension < 3 {
            gradients[2][2][0] = [1.0; LANES];
        }
        let column = |m: usize| {
            let (a, b) = (&gradients[(m + 1) % 3], &gradients[(m + 2) % 3]);
            from_fn(|i| {
                let (j, k) = ((i + 1) % 3, (i + 2) % 3);
                let mut sum = vec![[0.0; LANES]; self.length * usize::from(i < dimension)];
                monomials.add_product(&mut sum, 1.0, &a[j], &b[k]);
                monomials.add_product(&mut sum, -1.0, &a[k], &b[j]);
                sum
            })
        };
        (0..dimension).map(column).collect()
    }
}

impl Features for Mapped {
    fn count(&self) -> usize {
        self.plain.count()
    }

    fn reaching(&self, component: usize) -> Option<Range<usize>> {
        let sources = (self.mapping.mixed(component)).unwrap_or(component..component + 1);
        let runs = sources.filter_map(|own| self.plain.reaching(own));
        runs.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
    }

    fn evaluate(&self, coefficients: &[f64], wanted: &[Derivative], points: &[Point]) -> Columns {
        let (chain, locals) = (
            Chain::new(self.mapping, wanted),
            self.mapping.locals(points),
        );
        let values = self.plain.evaluate(coefficients, &chain.sources, &locals);
        let mut columns = vec![vec![0.0; points.len()]; wanted.len()];
        for (start, chunk) in (0..).step_by(LANES).zip(points.chunks(LANES)) {
            chain.visit(chunk, |link, multipliers| {
                let sums = columns[link.wanted][start..].iter_mut();
                let terms = values[link.source][start..].iter().zip(multipliers);
                (sums.zip(terms)).for_each(|(sum, (value, factor))| *sum += factor * value);
            });
        }
        columns
    }

    fn assemble(&self, which: Range<usize>, points: &[Point], rows: &[Rows], matrix: MatMut<f64>) {
        let terms: Vec<(usize, &Term)> = (rows.iter().enumerate())
            .flat_map(|(form, own)| own.terms.iter().map(move |term| (form, term)))
            .collect();
        let wanted: Vec<Derivative> = terms.iter().map(|own| own.1.derivative).collect();
        let (chain, chunks) = (
            Chain::new(self.mapping, &wanted),
            points.len().div_ceil(LANES),
        );
        let mut sums = vec![vec![Vec::new(); chain.sources.len()]; rows.len()];
        for (k, chunk) in points.chunks(LANES).enumerate() {
            chain.visit(chunk, |link, multipliers| {
                let (form, term) = terms[link.wanted];
                let sum: &mut Vec<Lanes> = &mut sums[form][link.source];
                sum.resize(chunks, [0.0; LANES]);
                (0..LANES).for_each(|lane| {
                    sum[k][lane] += multipliers[lane] * term.coefficients[k][lane]
                });
            });
        }
        let form = |(own, sums): (&Rows, Vec<Vec<Lanes>>)| {
            let pairs = chain.sources.iter().zip(sums);
            let term = |(&derivative, coefficients)| Term {
                derivative,
                coefficients,
            };
            Rows {
                terms: pairs.filter(|own| !own.1.is_empty()).map(term).collect(),
                ..*own
            }
        };
        let rows: Vec<Rows> = rows.iter().zip(sums).map(form).collect();
        (self.plain).assemble(which, &self.mapping.locals(points), &rows, matrix);
    }

    fn retimed(&self, change: Retiming) -> Arc<dyn Features> {
        self.mapping.of(self.plain.retimed(change))
    }

    fn stored(&self) -> StoredNetwork {
        StoredNetwork {
            mapping: Some(self.mapping),
            ..self.plain.stored()
        }
    }
}
