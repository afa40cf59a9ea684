//! The views in which a domain is drawn, and any quantity's figure in them: [`Stage`].

use super::plane::{Plane, on_line};
use super::scene::{Samples, Scene};
use super::table::short;
use crate::mesh::{self, Block, Fineness, View};
use crate::patches::TIME;
use crate::plot::{Axis, Chart, Curve, Map, Medium, Panel, Shading, Sheet, Spacing, Style};
use crate::symbolic::Expr;

const CURVES: Fineness = Fineness::new(600.0, 4.0);
const MAPS: Fineness = Fineness::new(128.0, 2.0);
const FRAMES: Fineness = Fineness::new(64.0, 1.0);
/// Outlines of patches that last a smaller share of the time would blacken a map of `x` and `t`.
const BRIEF: f64 = 0.005;

/// Views with their cells: curves if each has one axis, and otherwise the panels of a map.
pub struct Stage {
    views: Vec<(View, Vec<Block>)>,
}

/// What to draw.
pub struct Subject {
    pub label: String,
    pub components: Vec<Expr>,
    pub shading: Shading,
    /// See [`Noise`](super::noise::Noise).
    pub noise: f64,
    pub has_contours: bool,
    pub has_streamlines: bool,
    pub shows_patches: bool,
}

pub enum Drawing {
    Chart(Chart),
    Map(Map),
}

impl Subject {
    pub fn new(label: &str, components: Vec<Expr>, shading: Shading) -> Self {
        Self {
            label: label.to_owned(),
            components,
            shading,
            noise: 0.0,
            has_contours: false,
            has_streamlines: false,
            shows_patches: false,
        }
    }
}

impl Stage {
    /// Space at the last time, sliced through its middle in 3D. A line is shown at several times.
    pub fn space(scene: &Scene) -> Self {
        let views = match scene.problem().dimension() {
            1 => (scene.times(6).into_iter().map(|time| scene.view(time))).collect(),
            _ => slices(scene, scene.last_time()),
        };
        Self::new(scene, views, MAPS)
    }

    /// Space at one time, for a frame of an animation.
    pub fn frame(scene: &Scene, time: f64) -> Self {
        Self::new(scene, slices(scene, time), FRAMES)
    }

    /// The plane of `x` and `t`, for an unsteady model in 1D.
    pub fn space_time(scene: &Scene) -> Option<Self> {
        let view = View {
            axes: vec![0, TIME],
            at: [0.0; 4],
        };
        let problem = scene.problem();
        if problem.dimension() > 1 || problem.time.is_none() {
            return None;
        }
        if !scene.has_gaps() {
            return Some(Self::new(scene, vec![view], MAPS));
        }
        let (_, line) = Self::new(scene, vec![scene.view(scene.last_time())], MAPS)
            .views
            .remove(0);
        let times = scene.solution.saved_times();
        let blocks = line.iter().map(|block| block.swept(&times)).collect();
        Some(Self {
            views: vec![(view, blocks)],
        })
    }

    fn new(scene: &Scene, views: Vec<View>, of_maps: Fineness) -> Self {
        let solution = scene.solution;
        let covered = |view: View| {
            let fineness = if view.axes.len() == 1 {
                CURVES
            } else {
                of_maps
            };
            let blocks = mesh::cover(&solution.patchwork, &solution.degrees, &view, fineness);
            (view, blocks)
        };
        Self {
            views: views.into_iter().map(covered).collect(),
        }
    }

    pub fn has_several_patches(&self) -> bool {
        self.views.iter().any(|(_, blocks)| blocks.len() > 1)
    }

    pub fn is_line(&self) -> bool {
        self.views[0].0.axes.len() == 1
    }

    pub fn draw(&self, scene: &Scene, subject: &Subject) -> Drawing {
        self.draw_values(scene, subject, &|blocks| {
            scene.sample(&subject.components, blocks)
        })
    }

    pub fn draw_values(
        &self,
        scene: &Scene,
        subject: &Subject,
        values: &dyn Fn(&[Block]) -> Samples,
    ) -> Drawing {
        let problem = scene.problem();
        let time = |view: &View| match problem.time {
            Some(_) if !view.axes.contains(&TIME) => format!("t = {}", short(view.at[TIME])),
            Some(_) if scene.has_gaps() => "interpolated between the saved times".to_owned(),
            _ => String::new(),
        };
        if self.is_line() {
            let curve = |(view, blocks): &(View, Vec<Block>)| {
                Curve::new(
                    time(view),
                    curve(blocks, &values(blocks), subject.shading)
                        .into_iter()
                        .map(|[x, value]| [on_line(problem.coordinates, x), value])
                        .collect(),
                    Style::Line,
                )
            };
            let up = Axis::new(&subject.label, subject.shading.spacing()).with_noise(subject.noise);
            return Drawing::Chart(Chart {
                title: scene.title.clone(),
                axes: [Axis::new(problem.axis_names()[0], Spacing::Linear), up],
                curves: self.views.iter().map(curve).collect(),
            });
        }
        let panel = |(view, blocks): &(View, Vec<Block>)| {
            panel(scene, subject, view, blocks, values(blocks))
        };
        Drawing::Map(Map {
            title: scene.title.clone() + &time(&self.views[0].0),
            label: subject.label.clone(),
            shading: subject.shading,
            noise: subject.noise,
            has_contours: subject.has_contours && !self.views[0].0.axes.contains(&TIME),
            panels: self.views.iter().map(panel).collect(),
        })
    }
}

impl Drawing {
    pub fn png(&self, caution: Option<&str>) -> Vec<u8> {
        match self {
            Drawing::Chart(chart) => chart.draw(Medium::Png, caution).bytes(),
            Drawing::Map(map) => map.png(caution),
        }
    }

    pub fn chart(&self) -> Option<&Chart> {
        match self {
            Drawing::Chart(chart) => Some(chart),
            Drawing::Map(_) => None,
        }
    }

    /// Of drawings of one kind, each at one time.
    pub fn animation(frames: Vec<Drawing>, caution: Option<&str>) -> Vec<u8> {
        let (mut charts, mut maps) = (Vec::new(), Vec::new());
        for frame in frames {
            match frame {
                Drawing::Chart(mut chart) => {
                    chart.title = std::mem::take(&mut chart.curves[0].label);
                    charts.push(chart);
                }
                Drawing::Map(map) => maps.push(map),
            }
        }
        match maps.is_empty() {
            true => Chart::animation(&charts, caution),
            false => Map::animation(&maps, caution),
        }
    }
}

/// All of space, or in 3D three planes through it.
fn slices(scene: &Scene, time: f64) -> Vec<View> {
    let whole = scene.view(time);
    let slice = |normal: usize| {
        let mut view = whole.clone();
        view.axes.retain(|&axis| axis != normal);
        view.at[normal] = slice_level(scene, normal);
        view
    };
    match whole.axes.len() {
        3 => [2, 1, 0].map(slice).into(),
        _ => vec![whole],
    }
}

/// The middle, unless the domain is not there; just below it, as patches often meet exactly there.
fn slice_level(scene: &Scene, axis: usize) -> f64 {
    let patchwork = &scene.solution.patchwork;
    let bounds = patchwork.bounds;
    let level = bounds.centre()[axis] - 1e-9 * bounds.width(axis);
    let slab = bounds.with(axis, [level - 1e-7 * bounds.width(axis), level]);
    match patchwork.domain.bounds_within(&slab.cell()) {
        Some(_) => level,
        None => patchwork.patches[0].anchor[axis],
    }
}

/// The segments of all patches in order, with a break wherever two do not meet.
fn curve(blocks: &[Block], values: &[Vec<Vec<f64>>], shading: Shading) -> Vec<[f64; 2]> {
    let mut segments = Vec::new();
    for (block, values) in blocks.iter().zip(values) {
        let end = |corner: u32| {
            [
                block.points[corner as usize][0],
                shading.of(&values[corner as usize]),
            ]
        };
        segments.extend(block.cells.iter().map(|cell| [end(cell[0]), end(cell[1])]));
    }
    segments.sort_by(|a, b| a[0][0].total_cmp(&b[0][0]));
    let mut points: Vec<[f64; 2]> = Vec::new();
    for [start, end] in segments {
        if (points.last()).is_some_and(|last| start[0] - last[0] > 1e-3 * (end[0] - start[0])) {
            points.push([f64::NAN; 2]);
        }
        points.extend([start, end]);
    }
    points.dedup();
    points
}

fn panel(
    scene: &Scene,
    subject: &Subject,
    view: &View,
    blocks: &[Block],
    values: Samples,
) -> Panel {
    let (problem, patchwork) = (scene.problem(), &scene.solution.patchwork);
    let axes = [view.axes[0], view.axes[1]];
    let plane = Plane::new(problem.coordinates, axes, patchwork.bounds);
    let flow = (subject.has_streamlines && axes[1] != TIME).then(|| {
        let order = problem.written_order(subject.components.len());
        axes.map(|axis| order.iter().position(|&own| own == axis).unwrap_or(axis))
    });
    let sheet = |(block, mut values): (&Block, Vec<Vec<f64>>)| {
        for (row, &point) in values.iter_mut().zip(&block.points) {
            if let Some([a, b]) = flow {
                [row[a], row[b]] = plane.turned(point, [row[a], row[b]]);
            }
        }
        let fan = |cell: &Vec<u32>| {
            let triangle = |k: usize| [cell[0], cell[k - 1], cell[k]].map(|corner| corner as usize);
            (2..cell.len()).map(triangle).collect::<Vec<_>>()
        };
        let patch = &patchwork.patches[block.patch];
        let is_brief = patch.bounds.width(TIME) < BRIEF * patchwork.bounds.width(TIME);
        Sheet {
            group: match subject.shows_patches && !(is_brief && axes[1] == TIME) {
                true => (patchwork.zones.len() + block.patch) as u32,
                false => patch.zone as u32,
            },
            points: block
                .points
                .iter()
                .map(|&point| plane.place(point))
                .collect(),
            triangles: block.cells.iter().flat_map(fan).collect(),
            values,
        }
    };
    let level = |axis: usize| {
        let resolution = 10f64.powf(patchwork.bounds.width(axis).log10().floor() - 5.0);
        let level = (view.at[axis] / resolution).round() * resolution;
        format!("{} = {}", problem.axis_names()[axis], short(level))
    };
    let normal = (0..problem.dimension()).find(|axis| !axes.contains(axis));
    Panel {
        caption: normal.map(level).unwrap_or_default(),
        labels: plane.labels(),
        ranges: plane.ranges(),
        is_plane: axes[1] != TIME,
        flow,
        sheets: blocks.iter().zip(values).map(sheet).collect(),
    }
}
