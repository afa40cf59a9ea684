//! Which rows and columns of which block each residual and field takes.

use std::collections::{BTreeMap, VecDeque};

use super::collocation::Collocation;
use super::role::Role;
use super::stages::{self, Run};
use crate::basis::separable::Line;
use crate::linalg::{Bundle, Outline, Plan};
use crate::patches::Contact;
use crate::solve::space::Bases;

/// In wave numbers, the width of the band that a coefficient with one wave gives, on both sides.
const SIMPLE_BAND: f64 = 6.0;

pub struct Layout {
    pub blocks: Vec<BlockLayout>,
    /// By group, residual and side: the first row in that side's block, if it has rows there.
    pub starts: Vec<Vec<[Option<usize>; 2]>>,
    /// By constraint: its row in each block that it touches.
    pub constraint_rows: Vec<BTreeMap<usize, usize>>,
    /// By field: where a shared field's columns start in the border.
    pub border_starts: Vec<Option<usize>>,
    pub border_columns: usize,
    pub bundles: Vec<Bundle>,
    pub plan: Plan,
    /// If the features are separable: the most parity classes that they can have, and the share of
    /// a class that the band of a simple coefficient spans.
    classes: Option<[f64; 2]>,
}

pub struct BlockLayout {
    /// By field: its first column, unless it is shared or absent.
    pub starts: Vec<Option<usize>>,
    pub outline: Outline,
    /// The groups with rows here.
    pub groups: Vec<usize>,
}

enum Owner {
    Group {
        group: usize,
        residual: usize,
        sides: Vec<usize>,
    },
    Constraint(usize),
}

impl Layout {
    pub fn new(collocation: &Collocation, bases: &Bases, contacts: &[Contact]) -> Self {
        let mut starts: Vec<_> = collocation
            .groups
            .iter()
            .map(|g| vec![[None; 2]; g.compiled.components.len()])
            .collect();
        let mut constraint_rows = vec![BTreeMap::new(); collocation.constraints.len()];
        let mut blocks = Vec::new();
        for (patch, runs) in runs(collocation, bases).into_iter().enumerate() {
            let own = |field: usize| {
                bases.by_patch[patch][field]
                    .as_ref()
                    .filter(|_| !bases.shared[field])
            };
            let widths: Vec<usize> = (0..bases.shared.len())
                .map(|field| own(field).map_or(0, |n| n.count()))
                .collect();
            let columns = stages::column_starts(&runs, &widths);
            let place = |owner, row| match owner {
                Owner::Group {
                    group,
                    residual,
                    sides,
                } => sides
                    .iter()
                    .for_each(|&side| starts[group][residual][side] = Some(row)),
                Owner::Constraint(constraint) => _ = constraint_rows[constraint].insert(patch, row),
            };
            blocks.push(BlockLayout {
                outline: stages::outline(runs, &columns, widths.iter().sum(), place),
                starts: columns,
                groups: Vec::new(),
            });
        }

        let mut links: BTreeMap<[usize; 2], Vec<[usize; 2]>> = BTreeMap::new();
        let mut link = |[a, b]: [usize; 2], [i, j]: [usize; 2]| match a < b {
            true => links.entry([a, b]).or_default().push([i, j]),
            false => links.entry([b, a]).or_default().push([j, i]),
        };
        for (index, group) in collocation.groups.iter().enumerate() {
            blocks[group.patches[0]].groups.push(index);
            if group.patches[0] != group.patches[1] {
                blocks[group.patches[1]].groups.push(index);
                for starts in &starts[index] {
                    if let [Some(own), Some(other)] = *starts {
                        (0..group.moments.rows())
                            .for_each(|k| link(group.patches, [own + k, other + k]));
                    }
                }
            }
        }
        let mut neighbours = vec![Vec::new(); blocks.len()];
        for &Contact {
            patches: [a, b], ..
        } in contacts
        {
            neighbours[a].push(b);
            neighbours[b].push(a);
        }
        for rows in &constraint_rows {
            for pair in spanning_tree(rows, &neighbours) {
                link(pair, pair.map(|patch| rows[&patch]));
            }
        }
        let bundles: Vec<Bundle> = links
            .into_iter()
            .map(|(blocks, rows)| Bundle { blocks, rows })
            .collect();

        let separable = bases.by_patch[0]
            .iter()
            .flatten()
            .find_map(|own| own.as_separable());
        let mut border_columns = 0;
        let border_start = |field: usize| {
            let network = bases
                .by_patch
                .iter()
                .find_map(|fields| fields[field].as_ref());
            let features = network.filter(|_| bases.shared[field])?.count();
            border_columns += features;
            Some(border_columns - features)
        };
        Self {
            border_starts: (0..bases.shared.len()).map(border_start).collect(),
            border_columns,
            classes: separable.map(|own| {
                let lines = own.blocks.iter().flat_map(|block| &block.lines);
                let waves = lines.map(|own| match own.line {
                    Line::Waves {
                        count,
                        through_poles: false,
                    } => count / 2,
                    _ => 0,
                });
                let band = SIMPLE_BAND / waves.max().unwrap_or(0) as f64;
                [
                    f64::from(1 << own.chart.bounds().axes().len()),
                    band.min(1.0),
                ]
            }),
            plan: Plan::new(blocks.len(), &bundles),
            blocks,
            starts,
            constraint_rows,
            bundles,
        }
    }

    /// As if no row were split between blocks.
    pub fn rows(&self) -> usize {
        let links: usize = self.bundles.iter().map(|bundle| bundle.rows.len()).sum();
        self.blocks.iter().map(BlockLayout::rows).sum::<usize>() - links
    }

    /// Floating-point operations and peak bytes of one factorisation, roughly.
    pub fn cost(&self) -> (f64, f64) {
        if let Some([classes, band]) = self.classes {
            // Each class is factored once. Forming it and the steps after take some thousands per entry and row.
            let (size, rows) = (
                self.blocks[0].outline.columns as f64 / classes,
                self.rows() as f64,
            );
            return (
                classes * size * size * band * (size * band / 3.0 + 2e3) + 1e5 * rows,
                size * size * band * (4.0 * classes + 12.0 * band) + 2e3 * rows,
            );
        }
        let (mut work, mut bytes) = self.plan.cost();
        for block in &self.blocks {
            let (rows, border) = (block.rows() as f64, 3.0 * self.border_columns as f64);
            let columns = block.outline.columns as f64 + border;
            work += 3.0 * rows * columns * columns;
            bytes += 8.0 * (block.outline.entries() as f64 + (rows + columns) * border);
        }
        (work, bytes)
    }

    /// A zero for each row, by block.
    pub fn zero_rows(&self) -> Vec<Vec<f64>> {
        let zeros = |block: &BlockLayout| vec![0.0; block.rows()];
        self.blocks.iter().map(zeros).collect()
    }
}

impl BlockLayout {
    pub fn rows(&self) -> usize {
        self.outline.rows()
    }
}

/// By block.
fn runs(collocation: &Collocation, bases: &Bases) -> Vec<Vec<Run<Owner>>> {
    let features = |patch: usize, components: Vec<(usize, usize)>| {
        let span = |(field, component): (usize, usize)| {
            let network = bases.by_patch[patch][field].as_ref()?;
            Some((field, network.reaching(component)?))
        };
        components.into_iter().filter_map(span).collect()
    };
    let mut runs: Vec<Vec<_>> = bases.by_patch.iter().map(|_| Vec::new()).collect();
    let mut parts: BTreeMap<(usize, usize), Vec<(usize, usize)>> = BTreeMap::new();
    for (index, group) in collocation.groups.iter().enumerate() {
        let is_linked = group.patches[0] != group.patches[1];
        for (residual, components) in group.compiled.components.iter().enumerate() {
            if let Role::Part { constraint, .. } = group.role {
                let part = parts.entry((group.patches[0], constraint));
                part.or_default().extend(&components[0]);
                continue;
            }
            let mut push = |sides: Vec<usize>| {
                let held = sides.iter().flat_map(|&side| &components[side]);
                let held: Vec<(usize, usize)> = held.copied().collect();
                if !held.is_empty() {
                    let patch = group.patches[sides[0]];
                    runs[patch].push(Run {
                        owner: Owner::Group {
                            group: index,
                            residual,
                            sides,
                        },
                        length: group.moments.rows(),
                        features: features(patch, held),
                        is_linked,
                        is_divisible: group.is_pointwise(),
                    });
                }
            };
            if is_linked {
                push(vec![0]);
                push(vec![1]);
            } else {
                push(vec![0, 1]);
            }
        }
    }
    for ((patch, constraint), held) in parts {
        runs[patch].push(Run {
            owner: Owner::Constraint(constraint),
            length: 1,
            features: features(patch, held),
            is_linked: bases.by_patch.len() > 1,
            is_divisible: false,
        });
    }
    runs
}

/// Joins a constraint's blocks through neighbours where it can, which adds no fill.
fn spanning_tree(members: &BTreeMap<usize, usize>, neighbours: &[Vec<usize>]) -> Vec<[usize; 2]> {
    let mut waiting = members.clone();
    let mut edges = Vec::new();
    let mut last_root = None;
    while let Some((root, _)) = waiting.pop_first() {
        edges.extend(last_root.replace(root).map(|last| [last, root]));
        let mut queue = VecDeque::from([root]);
        while let Some(patch) = queue.pop_front() {
            for &neighbour in &neighbours[patch] {
                if waiting.remove(&neighbour).is_some() {
                    edges.push([patch, neighbour]);
                    queue.push_back(neighbour);
                }
            }
        }
    }
    edges
}
