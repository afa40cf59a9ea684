//! The lower triangle of a symmetric matrix, with each column kept down to a given row: `Envelope`.

use std::sync::atomic::{AtomicU64, Ordering};

/// Threads may fill it together, each with entries of its own.
pub struct Envelope {
    /// By column, the place of its diagonal entry; and last, the count of entries.
    starts: Vec<usize>,
    entries: Vec<AtomicU64>,
}

impl Envelope {
    /// Column j holds the rows from j up to `ends[j]`. Those ends must not fall.
    pub fn zeros(ends: &[usize]) -> Self {
        let mut starts = vec![0];
        for (column, end) in ends.iter().enumerate() {
            starts.push(starts[column] + end - column);
        }
        Self {
            entries: (0..starts[ends.len()]).map(|_| AtomicU64::new(0)).collect(),
            starts,
        }
    }

    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn end(&self, column: usize) -> usize {
        column + self.starts[column + 1] - self.starts[column]
    }

    /// From the diagonal down.
    pub fn column(&self, column: usize) -> impl Iterator<Item = f64> {
        self.entries[self.starts[column]..self.starts[column + 1]]
            .iter()
            .map(read)
    }

    /// On either side of the diagonal, within the envelope.
    pub fn get(&self, row: usize, column: usize) -> f64 {
        read(self.entry(row, column))
    }

    pub fn set(&self, row: usize, column: usize, value: f64) {
        self.entry(row, column)
            .store(value.to_bits(), Ordering::Relaxed);
    }

    /// Adds what lies within the envelope of vvᵀ.
    pub fn add_square(&self, v: &[f64]) {
        for column in (0..self.size()).filter(|&column| v[column] != 0.0) {
            for row in column..self.end(column) {
                self.set(row, column, self.get(row, column) + v[row] * v[column]);
            }
        }
    }

    fn entry(&self, row: usize, column: usize) -> &AtomicU64 {
        debug_assert!(row.max(column) < self.end(row.min(column)));
        &self.entries[self.starts[row.min(column)] + row.abs_diff(column)]
    }
}

fn read(entry: &AtomicU64) -> f64 {
    f64::from_bits(entry.load(Ordering::Relaxed))
}
