//! Shares uneven work among threads: `InPieces`.

use rayon::iter::{IndexedParallelIterator, MaxLen};

/// For each thread. More would cost more to hand out than they spare.
const PIECES: usize = 24;

pub trait InPieces: IndexedParallelIterator {
    /// Left alone, rayon makes about two pieces a thread. The dear patches lie together, so one
    /// thread would get them all while the others wait.
    fn in_pieces(self) -> MaxLen<Self> {
        let most = self.len().div_ceil(PIECES * rayon::current_num_threads());
        self.with_max_len(most.max(1))
    }
}

impl<I: IndexedParallelIterator> InPieces for I {}
