//! Which rows and columns of which block each residual and field takes.

use std::collections::{BTreeMap, VecDeque};

use super::collocation::{Collocation, Role};
use super::space::Networks;
use crate::linalg::{Bundle, Plan};
use crate::patches::Contact;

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
}

#[derive(Default)]
pub struct BlockLayout {
    pub rows: usize,
    /// By field: its first column, unless it is shared or absent.
    pub starts: Vec<Option<usize>>,
    /// By column: the row from which it is zero.
    pub heights: Vec<usize>,
    /// The groups with rows here.
    pub groups: Vec<usize>,
}

/// Consecutive rows that hold the same fields.
struct Run {
    owner: Owner,
    length: usize,
    fields: Vec<usize>,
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
    pub fn new(collocation: &Collocation, networks: &Networks, contacts: &[Contact]) -> Self {
        let mut starts: Vec<_> = collocation
            .groups
            .iter()
            .map(|g| vec![[None; 2]; g.compiled.fields.len()])
            .collect();
        let mut constraint_rows = vec![BTreeMap::new(); collocation.constraints.len()];
        let mut blocks = Vec::new();
        for (patch, runs) in runs(collocation, networks.by_patch.len())
            .into_iter()
            .enumerate()
        {
            let own = |field: usize| {
                networks.by_patch[patch][field]
                    .as_ref()
                    .filter(|_| !networks.shared[field])
            };
            let widths: Vec<usize> = (0..networks.shared.len())
                .map(|field| own(field).map_or(0, |n| n.features()))
                .collect();
            blocks.push(staircase(runs, &widths, |owner, row| match owner {
                Owner::Group {
                    group,
                    residual,
                    sides,
                } => sides
                    .iter()
                    .for_each(|&side| starts[group][residual][side] = Some(row)),
                Owner::Constraint(constraint) => _ = constraint_rows[constraint].insert(patch, row),
            }));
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

        let mut border_columns = 0;
        let border_start = |field: usize| {
            let network = networks
                .by_patch
                .iter()
                .find_map(|fields| fields[field].as_ref());
            let features = network.filter(|_| networks.shared[field])?.features();
            border_columns += features;
            Some(border_columns - features)
        };
        Self {
            border_starts: (0..networks.shared.len()).map(border_start).collect(),
            border_columns,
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
        self.blocks.iter().map(|block| block.rows).sum::<usize>() - links
    }

    /// Floating-point operations and peak bytes of one factorisation, roughly.
    pub fn cost(&self) -> (f64, f64) {
        let (mut work, mut bytes) = self.plan.cost();
        for block in &self.blocks {
            let (rows, columns) = (
                block.rows as f64,
                (block.heights.len() + 3 * self.border_columns) as f64,
            );
            work += 3.0 * rows * columns * columns;
            bytes += 8.0 * (rows + columns) * columns;
        }
        (work, bytes)
    }
}

/// By block.
fn runs(collocation: &Collocation, patches: usize) -> Vec<Vec<Run>> {
    let mut runs: Vec<Vec<Run>> = (0..patches).map(|_| Vec::new()).collect();
    let mut parts: BTreeMap<(usize, usize), Vec<usize>> = BTreeMap::new();
    for (index, group) in collocation.groups.iter().enumerate() {
        for (residual, fields) in group.compiled.fields.iter().enumerate() {
            if let Role::Part { constraint, .. } = group.role {
                parts
                    .entry((group.patches[0], constraint))
                    .or_default()
                    .extend(&fields[0]);
                continue;
            }
            let mut push = |sides: Vec<usize>| {
                let fields: Vec<usize> = sides
                    .iter()
                    .flat_map(|&side| &fields[side])
                    .copied()
                    .collect();
                if !fields.is_empty() {
                    let patch = group.patches[sides[0]];
                    let owner = Owner::Group {
                        group: index,
                        residual,
                        sides,
                    };
                    runs[patch].push(Run {
                        owner,
                        length: group.moments.rows(),
                        fields,
                    });
                }
            };
            if group.patches[0] == group.patches[1] {
                push(vec![0, 1]);
            } else {
                push(vec![0]);
                push(vec![1]);
            }
        }
    }
    for ((patch, constraint), fields) in parts {
        runs[patch].push(Run {
            owner: Owner::Constraint(constraint),
            length: 1,
            fields,
        });
    }
    runs
}

/// Puts first the fields that reach the fewest rows, and their rows, so that the QR skips the rest.
fn staircase(
    mut runs: Vec<Run>,
    widths: &[usize],
    mut place: impl FnMut(Owner, usize),
) -> BlockLayout {
    let mut block = BlockLayout {
        starts: vec![None; widths.len()],
        ..BlockLayout::default()
    };
    let mut fields: Vec<usize> = (0..widths.len())
        .filter(|&field| widths[field] > 0)
        .collect();
    loop {
        let reach = |field: usize| {
            runs.iter()
                .filter(|run| run.fields.contains(&field))
                .map(|run| run.length)
                .sum::<usize>()
        };
        let next = (0..fields.len())
            .min_by_key(|&k| reach(fields[k]))
            .map(|k| fields.remove(k));
        for run in runs.extract_if(.., |run| {
            next.is_none_or(|field| run.fields.contains(&field))
        }) {
            place(run.owner, block.rows);
            block.rows += run.length;
        }
        let Some(field) = next else { return block };
        block.starts[field] = Some(block.heights.len());
        block
            .heights
            .extend(std::iter::repeat_n(block.rows, widths[field]));
    }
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
