//! Orders a block's rows and columns so that its QR skips as many zeros as it can.
//!
//! Rows that end in an early column are absorbed while the triangle is still empty beyond it, and
//! rows that start in a late one skip the columns before. Linked rows come last.

use std::ops::Range;

use crate::linalg::{Outline, STAGE_ROWS, Stage};

/// Consecutive rows that hold the same fields.
pub struct Run<Owner> {
    pub owner: Owner,
    pub length: usize,
    /// Each field, with the features that can enter the rows.
    pub features: Vec<(usize, Range<usize>)>,
    pub is_linked: bool,
    /// Whether the rows can be made a few at a time.
    pub is_divisible: bool,
}

/// Each field's first column. Those that reach the fewest rows come first.
pub fn column_starts<Owner>(runs: &[Run<Owner>], widths: &[usize]) -> Vec<Option<usize>> {
    let holds = |run: &Run<Owner>, field: usize| run.features.iter().any(|part| part.0 == field);
    let mut starts = vec![None; widths.len()];
    let mut left: Vec<&Run<Owner>> = runs.iter().collect();
    let mut column = 0;
    loop {
        let reach = |&field: &usize| -> usize {
            let runs = left.iter().filter(|run| holds(run, field));
            runs.map(|run| run.length).sum()
        };
        let waiting = (0..widths.len()).filter(|&k| widths[k] > 0 && starts[k].is_none());
        let Some(field) = waiting.min_by_key(reach) else {
            return starts;
        };
        left.retain(|run| !holds(run, field));
        starts[field] = Some(column);
        column += widths[field];
    }
}

/// Tells `place` each run's first row.
pub fn outline<Owner>(
    runs: Vec<Run<Owner>>,
    starts: &[Option<usize>],
    columns: usize,
    mut place: impl FnMut(Owner, usize),
) -> Outline {
    let spanned = |run: Run<Owner>| {
        let spans = run.features.iter().filter_map(|(field, features)| {
            starts[*field].map(|start| start + features.start..start + features.end)
        });
        let hull = spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
        let span = hull.unwrap_or(0..0);
        (
            span.start,
            if run.is_linked { columns } else { span.end },
            run,
        )
    };
    let mut runs: Vec<_> = runs.into_iter().map(spanned).collect();
    runs.sort_by_key(|(first, end, run)| (run.is_linked, *end, *first));

    let mut stages: Vec<Stage> = Vec::new();
    let (mut row, mut kind) = (0, None);
    for (first, end, run) in runs {
        place(run.owner, row);
        let step = match run.is_divisible && !run.is_linked {
            true => STAGE_ROWS,
            false => run.length.max(1),
        };
        for done in (0..run.length).step_by(step) {
            let length = step.min(run.length - done);
            let has_room = |stage: &Stage| run.is_linked || stage.rows.len() + length <= STAGE_ROWS;
            let is_same = kind.replace((run.is_linked, end)) == Some((run.is_linked, end));
            if !(is_same && stages.last().is_some_and(has_room)) {
                stages.push(Stage {
                    rows: row..row,
                    heights: vec![0; end],
                });
            }
            row += length;
            if let Some(stage) = stages.last_mut() {
                stage.rows.end = row;
                stage.heights[first..].fill(stage.rows.len());
            }
        }
    }
    Outline { columns, stages }
}
