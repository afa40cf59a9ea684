//! Reductions and values at a point.

use super::call::Call;
use crate::diagnostic::Span;
use crate::model::faults::{Checked, both, every};
use crate::model::limits;
use crate::model::lower::expr::Tensor;
use crate::model::lower::lowering::Lowering;
use crate::model::lower::places::Selection;
use crate::model::lower::scope::Value;
use crate::model::problem::{
    Extent, NEARNESS, Selector, Surface, diameter, is_other_side, nonlocals_in,
};
use crate::symbolic::{AXES, Expr, Input, Nonlocal, Reduction, TIME};
use crate::syntax::{Argument, ArgumentKind, Binding, Expression, Name};

/// Nonlocal values inside one another. Checks that follow them recurse.
const DEEPEST: usize = 16;

/// Where a reduction was asked to run.
enum Over {
    Domain,
    Region(usize),
    Boundary(Selection),
}

/// `integral`, `mean`, `minimum` and `maximum`.
pub fn reduce(lowering: &mut Lowering, reduction: Reduction, call: &Call) -> Checked<Tensor> {
    let usage = format!(
        "{0}(e)`, `{0}(e, in SHAPE)` or `{0}(e, on SELECTOR)",
        call.name
    );
    let kinds: Vec<_> = call
        .arguments
        .iter()
        .map(|argument| &argument.kind)
        .collect();
    let (operand, over) = match kinds[..] {
        [ArgumentKind::Value(e)] => (e, Ok(Over::Domain)),
        [ArgumentKind::Value(e), ArgumentKind::In(shape)] => {
            (e, lowering.region_after_in(shape).map(Over::Region))
        }
        [ArgumentKind::Value(e), ArgumentKind::On(selector)] => {
            (e, lowering.selection(selector).map(Over::Boundary))
        }
        [ArgumentKind::Value(e), ArgumentKind::OverTime(range)] => {
            return over_time(lowering, reduction, e, range.as_ref(), call);
        }
        _ => return Err(lowering.wrong_arguments(call, &usage)),
    };
    let outer_normal = lowering.usage.normal.take();
    let was_on_boundary = std::mem::replace(&mut lowering.scope.on_boundary, false);
    let operand = lowering.operand(operand);
    lowering.scope.on_boundary = was_on_boundary;
    let normal = std::mem::replace(&mut lowering.usage.normal, outer_normal);
    let (operand, over) = both(operand, over)?;
    if matches!(reduction, Reduction::Minimum | Reduction::Maximum) {
        lowering
            .operators()
            .scalar(&operand, &format!("`{}`", call.name))?;
    }
    let entries = lowering.nonlocal_operands(&operand.tensor, call.whole)?;
    let extent = match over {
        Over::Domain => Extent::Volume(lowering.placing().confinement(&entries, call.whole)?),
        Over::Region(region) => Extent::Volume(Some(region)),
        Over::Boundary(selection) => {
            Extent::Surface(lowering.reduction_surface(selection, &entries)?)
        }
    };
    if matches!(extent, Extent::Volume(_)) {
        lowering.forbid_normal(&entries, normal.unwrap_or(call.whole))?;
    }
    let extent = lowering.extent_number(extent);
    let reduced =
        entries.into_iter().map(
            |operand| match lowering.problem.graph.as_constant(operand) {
                Some(_) if reduction != Reduction::Integral => operand,
                _ => lowering.problem.graph.nonlocal(Nonlocal::Reduce {
                    reduction,
                    operand,
                    extent,
                }),
            },
        );
    Ok(operand.tensor.with_entries(reduced.collect()))
}

/// `maximum(e, over t)` and `maximum(e, over t in [a, b])`.
fn over_time(
    lowering: &mut Lowering,
    reduction: Reduction,
    operand: &Expression,
    range: Option<&Expression>,
    call: &Call,
) -> Checked<Tensor> {
    lowering.need_time("`over t`", call.whole)?;
    let span = match (range, lowering.problem.time) {
        (Some(range), _) => lowering.range(range, "`over t in`").inspect(|ends| {
            lowering
                .places
                .probed_times
                .extend(ends.map(|time| (time, range.span)))
        }),
        (None, Some([start, end])) if start < end => Ok([start, end]),
        (None, _) => Err(lowering.faults.error(
            "no_time",
            call.whole,
            "`over t` needs the time, which is not known yet",
            "put a valid `time` line above it",
        )),
    };
    let (operand, span) = both(lowering.operand(operand), span)?;
    if matches!(reduction, Reduction::Minimum | Reduction::Maximum) {
        lowering
            .operators()
            .scalar(&operand, &format!("`{}`", call.name))?;
    }
    let entries = lowering.nonlocal_operands(&operand.tensor, call.whole)?;
    lowering.forbid_normal(&entries, call.whole)?;
    let graph = &mut lowering.problem.graph;
    let reduced = |operand| {
        graph.nonlocal(Nonlocal::OverTime {
            reduction,
            operand,
            span,
        })
    };
    Ok(operand
        .tensor
        .with_entries(entries.into_iter().map(reduced).collect()))
}

/// `at(e, x = 0.5, …)`
pub fn at(lowering: &mut Lowering, call: &Call) -> Checked<Value> {
    let named = |argument| match argument {
        &Argument {
            kind: ArgumentKind::Named(ref binding),
            ..
        } => Some(binding),
        _ => None,
    };
    let bindings: Option<Vec<&Binding>> = call.arguments.iter().skip(1).map(named).collect();
    let first = call.arguments.first().map(|argument| &argument.kind);
    let (Some(ArgumentKind::Value(operand)), Some(bindings @ [_, ..])) =
        (first, bindings.as_deref())
    else {
        return Err(lowering.wrong_arguments(call, "at(e, x = 0.5, y = 0.2)"));
    };
    let (operand, fixed) = both(
        lowering.operand(operand),
        lowering.fixed_coordinates(bindings),
    )?;
    let entries = lowering.nonlocal_operands(&operand.tensor, call.whole)?;
    if lowering
        .problem
        .graph
        .mentions(&entries, |input| matches!(input, Input::Normal(_)))
    {
        let message = "`n` has no value at a point given by `at`";
        let help =
            "write the derivative along an axis, such as `dx(u)`, or take `mean(e, on SELECTOR)`";
        return Err(lowering
            .faults
            .error("misplaced_normal", call.whole, message, help));
    }
    if !lowering.problem.graph.is_field_free(&entries) && !lowering.awaits_tails() {
        lowering.check_probe(&entries, fixed, call.whole)?;
    }
    let values = entries
        .into_iter()
        .map(|entry| lowering.value_at(entry, fixed));
    Ok(Value::Tensor(operand.tensor.with_entries(values.collect())))
}

impl Lowering {
    fn nonlocal_operands(&mut self, tensor: &Tensor, span: Span) -> Checked<Vec<Expr>> {
        self.domain(span)?;
        let entries = self.placing().resolve_all(&tensor.entries);
        self.forbid_jump(&entries, span)?;
        let mut layer = entries.clone();
        for _ in 0..DEEPEST {
            let inner = nonlocals_in(&self.problem.graph, &layer).into_iter();
            layer = inner
                .map(|index| self.problem.graph.nonlocal_at(index).operand())
                .collect();
        }
        if !layer.is_empty() {
            let message = format!("reductions and `at` nest at most {DEEPEST} deep");
            return Err(self.faults.exceed(span, message));
        }
        Ok(entries)
    }

    pub fn forbid_jump(&mut self, roots: &[Expr], span: Span) -> Checked<()> {
        if self.problem.graph.mentions(roots, is_other_side) {
            let message = "`jump` has a value only in an `interface` condition";
            let help = "write `interface SHAPE: jump(…) = …`";
            return Err(self.faults.error("misplaced_jump", span, message, help));
        }
        Ok(())
    }

    pub fn forbid_normal(&mut self, roots: &[Expr], span: Span) -> Checked<()> {
        if self
            .problem
            .graph
            .mentions(roots, |input| matches!(input, Input::Normal(_)))
        {
            let message = "the normal `n` exists only on a boundary";
            let help = "use `n`, `dn` and `tangential` in a `boundary` line, or in `integral(e, on SELECTOR)`";
            return Err(self.faults.error("misplaced_normal", span, message, help));
        }
        Ok(())
    }

    /// A shape that contributes no boundary stands for its own surface inside the domain.
    fn reduction_surface(&mut self, selection: Selection, operands: &[Expr]) -> Checked<Surface> {
        self.faults.work += limits::GEOMETRY_WORK;
        let mut region = self.placing().confinement(operands, selection.span)?;
        if let (Selector::Shape(_), Some(figure)) = (&selection.selector, &selection.figure)
            && !self.problem.picks_any(&selection.selector, region, true)
            && self.problem.splits(region, &figure.shape)
        {
            region = Some(self.placing().region(figure.clone(), selection.span)?);
        }
        let selector = self.problem.off_axis(&selection.selector);
        self.places.selections.push((selection, region));
        Ok(Surface { region, selector })
    }

    fn extent_number(&mut self, extent: Extent) -> usize {
        let is_same = |known: &Extent| matches!((known, &extent), (Extent::Volume(a), Extent::Volume(b)) if a == b);
        self.problem
            .extents
            .iter()
            .position(is_same)
            .unwrap_or_else(|| {
                self.problem.extents.push(extent);
                self.problem.extents.len() - 1
            })
    }

    fn fixed_coordinates(&mut self, bindings: &[&Binding]) -> Checked<[Option<f64>; AXES]> {
        let mut fixed = [None; AXES];
        let mut spans = [None; AXES];
        every(bindings.iter().map(|Binding { name, value, .. }| {
            let (axis, value) = both(self.axis(&name.text, name.span), self.probed(name, value))?;
            if let Some(first) = spans[axis].replace(name.span) {
                return Err(self
                    .faults
                    .repeated(&format!("`{}`", name.text), name.span, first));
            }
            fixed[axis] = Some(value);
            Ok(())
        }))?;
        Ok(fixed)
    }

    fn probed(&mut self, axis: &Name, value: &Expression) -> Checked<f64> {
        let user = "a coordinate in `at`";
        match self
            .problem
            .coordinates
            .slot(&axis.text)
            .filter(|&slot| slot != TIME)
        {
            Some(slot) => self.position(value, slot, user),
            None => self.number(value, user),
        }
    }

    /// The point of space, if `fixed` gives all of it.
    fn whole_position(&self, fixed: [Option<f64>; AXES]) -> Option<[f64; 3]> {
        let dimension = self.problem.dimension();
        let is_whole = fixed[..dimension].iter().all(Option::is_some);
        is_whole.then(|| std::array::from_fn(|axis| fixed[axis].unwrap_or(0.0)))
    }

    fn check_probe(
        &mut self,
        operands: &[Expr],
        fixed: [Option<f64>; AXES],
        span: Span,
    ) -> Checked<()> {
        self.places
            .probed_times
            .extend(fixed[TIME].map(|time| (time, span)));
        let domain = self.domain(span)?.shape;
        let tolerance = NEARNESS * diameter(&domain);
        let position = self.whole_position(fixed);
        for region in std::iter::once(None).chain(
            self.placing()
                .needed_regions(operands)
                .into_iter()
                .map(Some),
        ) {
            let part = self.problem.part(region);
            let bounds = part.bounds();
            let is_beyond = |axis: usize| {
                fixed[axis].is_some_and(|at| {
                    at < bounds.low[axis] - tolerance || at > bounds.high[axis] + tolerance
                })
            };
            if (0..TIME).any(is_beyond)
                || position.is_some_and(|point| !part.touches(point, tolerance))
            {
                let place = region.map_or("the domain".to_string(), |region| {
                    format!(
                        "`{}`, to which its field is confined",
                        self.problem.regions[region].name
                    )
                });
                let ranges: Vec<_> = (0..domain.dimension())
                    .map(|axis| {
                        format!(
                            "{} from {} to {}",
                            self.problem.axis_names()[axis],
                            bounds.low[axis],
                            bounds.high[axis]
                        )
                    })
                    .collect();
                let help = format!("choose a point in it; it spans {}", ranges.join(", "));
                let message = format!("this point is outside {place}");
                return Err(self.faults.error("probe_outside", span, message, help));
            }
        }
        Ok(())
    }

    fn value_at(&mut self, operand: Expr, fixed: [Option<f64>; AXES]) -> Expr {
        let position = self.whole_position(fixed);
        let moves = fixed[..TIME].iter().any(Option::is_some);
        let needs_solver = |input| match input {
            Input::Jet(_) | Input::Nonlocal(_) => true,
            Input::Inside(..) => moves && position.is_none(),
            _ => false,
        };
        if self.problem.graph.mentions(&[operand], needs_solver) {
            return self.problem.graph.nonlocal(Nonlocal::At { operand, fixed });
        }
        let (domain, regions) = (&self.problem.domain, &self.problem.regions);
        let place = self
            .problem
            .coordinates
            .true_point(fixed.map(|own| own.unwrap_or(0.0)));
        self.problem
            .graph
            .substitute(operand, &mut |graph, input| match input {
                Input::Coordinate(axis) => fixed[axis].map(|_| graph.constant(place[axis])),
                Input::Inside(region, _) => position.map(|point| {
                    // On the boundary, a region that reaches it counts.
                    let shape = &regions[region].shape;
                    let reaches = !domain.contains(point)
                        && shape.touches(point, NEARNESS * diameter(domain));
                    graph.constant(f64::from(shape.contains(point) || reaches))
                }),
                _ => None,
            })
    }
}
