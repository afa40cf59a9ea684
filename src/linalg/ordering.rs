//! A fill-reducing order: clusters of blocks merge in pairs, the least fill for each link first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A front costs about the same with any number of links up to this.
const FEW_LINKS: usize = 64;

/// The merge tree. Clusters `0..blocks` are the blocks, and children come before their parent.
pub struct Plan {
    pub(super) clusters: Vec<Cluster>,
    pub(super) roots: Vec<usize>,
    /// Where each bundle's links start among all links, and the total at the end.
    pub(super) offsets: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Cluster {
    pub children: Option<[usize; 2]>,
    /// The bundles between the children, which this cluster eliminates.
    pub inner: Vec<usize>,
    /// The bundles that leave the cluster, in ascending order.
    pub outer: Vec<usize>,
    members: usize,
}

impl Plan {
    pub fn new(blocks: usize, bundles: &[Bundle]) -> Self {
        let mut offsets = vec![0];
        let mut clusters: Vec<Cluster> = (0..blocks).map(|_| Cluster::default()).collect();
        for (index, bundle) in bundles.iter().enumerate() {
            offsets.push(offsets[index] + bundle.rows.len());
            for block in bundle.blocks {
                clusters[block].outer.push(index);
                clusters[block].members = 1;
            }
        }
        let mut plan = Self {
            clusters,
            roots: Vec::new(),
            offsets,
        };
        let mut ends: Vec<[usize; 2]> = bundles.iter().map(|bundle| bundle.blocks).collect();
        let mut queue: BinaryHeap<_> = ends.iter().map(|&pair| plan.candidate(pair)).collect();
        let mut merged = vec![false; blocks];
        while let Some(Reverse((_, _, pair))) = queue.pop() {
            if pair.iter().any(|&cluster| merged[cluster]) {
                continue;
            }
            let parent = plan.clusters.len();
            plan.clusters.push(plan.merge(pair));
            merged.push(false);
            pair.iter().for_each(|&cluster| merged[cluster] = true);
            for &bundle in &plan.clusters[parent].outer {
                ends[bundle] = ends[bundle].map(|end| if merged[end] { parent } else { end });
                queue.push(plan.candidate(ends[bundle]));
            }
        }
        plan.roots = (0..merged.len()).filter(|&c| !merged[c]).collect();
        plan
    }

    /// Floating-point operations and peak bytes of the factorisation, roughly.
    pub fn cost(&self) -> (f64, f64) {
        let (mut work, mut kept, mut largest) = (0.0, 0.0, 0.0_f64);
        for cluster in &self.clusters {
            let inner = self.links(&cluster.inner) as f64;
            let outer = self.links(&cluster.outer) as f64;
            work += inner * (inner * inner / 3.0 + inner * outer + outer * outer);
            kept += inner * (inner + outer);
            largest = largest.max((inner + outer).powi(2));
        }
        (work, 8.0 * (kept + 3.0 * largest))
    }

    pub(super) fn size(&self, bundle: usize) -> usize {
        self.offsets[bundle + 1] - self.offsets[bundle]
    }

    pub(super) fn links(&self, bundles: &[usize]) -> usize {
        bundles.iter().map(|&bundle| self.size(bundle)).sum()
    }

    /// The numbers of the links in some bundles.
    pub(super) fn indices(&self, bundles: &[usize]) -> Vec<usize> {
        let range = |&bundle: &usize| self.offsets[bundle]..self.offsets[bundle + 1];
        bundles.iter().flat_map(range).collect()
    }

    /// A merge is good if it eliminates many links and leaves few. Ties go to the smaller cluster,
    /// which keeps a chain's tree shallow.
    fn candidate(&self, pair: [usize; 2]) -> Reverse<(usize, usize, [usize; 2])> {
        let cluster = self.merge(pair);
        let left = self.links(&cluster.outer).max(FEW_LINKS);
        let price = left.saturating_pow(3) / self.links(&cluster.inner).max(1);
        Reverse((price, cluster.members, pair))
    }

    fn merge(&self, pair: [usize; 2]) -> Cluster {
        let [a, b] = pair.map(|cluster| &self.clusters[cluster]);
        let mut all = [&a.outer[..], &b.outer[..]].concat();
        all.sort_unstable();
        let mut cluster = Cluster {
            children: Some(pair),
            members: a.members + b.members,
            ..Cluster::default()
        };
        for run in all.chunk_by(|a, b| a == b) {
            match run.len() {
                1 => cluster.outer.push(run[0]),
                _ => cluster.inner.push(run[0]),
            }
        }
        cluster
    }
}

/// The links between two blocks. Each enters a row of the first with +1 and of the second with −1.
/// Those rows are in each block's last stage, so finding the links needs no other.
pub struct Bundle {
    pub blocks: [usize; 2],
    pub rows: Vec<[usize; 2]>,
}
