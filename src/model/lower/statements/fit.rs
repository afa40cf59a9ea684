//! The `fit` line: `Lowering::fit_line`, and `Lowering::finish_fit` once all lines are read.

use std::sync::Arc;

use crate::diagnostic::Span;
use crate::model::faults::{Checked, Reported, both, every};
use crate::model::lower::lowering::Lowering;
use crate::model::lower::scope::Entity;
use crate::model::problem::{Fitting, NEARNESS, Observations, Rows, fingerprint, nonlocals_in};
use crate::symbolic::{AXES, Expr, Input, Supplied, TIME};
use crate::syntax::{Binding, Equality, Name};
use crate::table::{Flaw, Sheet};

/// Each needs a lowering of the model at every step.
const MOST_PARAMETERS: usize = 50;

impl Lowering {
    pub fn fit_line(
        &mut self,
        parameters: &[Name],
        table: &Name,
        equality: &Equality,
        error: Option<&Binding>,
        span: Span,
    ) -> Checked<()> {
        let reports = every(parameters.iter().map(|name| self.fitted_parameter(name)));
        self.scope.fitted_table = Some(table.text.clone());
        let observations = self.observations(table, equality, error, span);
        self.scope.fitted_table = None;
        let (reports, observations) = both(reports, observations)?;
        let fitting = self.problem.fitting.get_or_insert(Fitting {
            span,
            reports: Vec::new(),
            observations: Vec::new(),
            outline: 0,
        });
        fitting.reports.extend(reports.into_iter().flatten());
        fitting.observations.extend(observations);
        Ok(())
    }

    pub fn finish_fit(&mut self) {
        let is_eigenproblem = self.problem.eigenvalue.is_some();
        let Some(fitting) = &mut self.problem.fitting else {
            return;
        };
        let figures: Vec<_> = self
            .places
            .domain
            .iter()
            .chain(&self.places.figures)
            .map(|figure| figure.key)
            .collect();
        let cuts = self
            .problem
            .cuts
            .iter()
            .flatten()
            .chain(self.problem.time.iter().flatten());
        fitting.outline = fingerprint((figures, cuts.map(|cut| cut.to_bits()).collect::<Vec<_>>()));

        let values: usize = fitting.observations.iter().map(|own| own.rows.count).sum();
        let (message, help) = match fitting.reports.len() {
            _ if is_eigenproblem => (
                "an eigenproblem cannot be fitted".to_owned(),
                "its modes have no size of their own to compare with the data",
            ),
            count if count > MOST_PARAMETERS => (
                format!("at most {MOST_PARAMETERS} parameters can be fitted"),
                "describe the unknown function with fewer",
            ),
            count if count > values => (
                format!("{count} parameters cannot be found from {values} measured values"),
                "add rows, or fit fewer parameters",
            ),
            _ => return,
        };
        self.faults.error("bad_fit", fitting.span, message, help);
    }

    /// The number of its report, unless it has been named before.
    fn fitted_parameter(&mut self, name: &Name) -> Checked<Option<usize>> {
        let value = match self.scope.find(&name.text) {
            Some(Entity::Parameter(value)) => value,
            Some(Entity::Poison) => return Err(Reported),
            None => return Err(self.unknown_name(&name.text, name.span)),
            Some(_) => {
                let message = format!("`{}` is not a scalar parameter", name.text);
                return Err(self.faults.error(
                    "wrong_kind",
                    name.span,
                    message,
                    "`fit` adjusts real numbers that `param` declares",
                ));
            }
        };
        let mut earlier = self
            .problem
            .fitting
            .iter()
            .flat_map(|fitting| &fitting.reports);
        if earlier.any(|&report| self.problem.reports[report].name == name.text) {
            return Ok(None);
        }
        let value = self.problem.graph.constant(value);
        self.add_report(name, name.span, value)?;
        Ok(Some(self.problem.reports.len() - 1))
    }

    /// One for each component.
    fn observations(
        &mut self,
        table: &Name,
        equality: &Equality,
        error: Option<&Binding>,
        span: Span,
    ) -> Checked<Vec<Observations>> {
        let (data, sheet) = self.table_named(table)?;
        let sides = both(self.operand(&equality.left), self.operand(&equality.right));
        let ((left, right), error) =
            both(sides, error.map(|error| self.row_error(error)).transpose())?;
        let (a, b) = self
            .operators()
            .alike(&left, &right, equality.equals, "`=`")?;
        let mut sides = Vec::new();
        for (tensor, span) in [(a, left.span), (b, right.span)] {
            sides.push((
                self.pointwise(&tensor.written_components(self.problem.coordinates), span)?,
                span,
            ));
        }
        sides.sort_by_key(|side| self.problem.graph.is_field_free(&side.0));
        let ((modelled, written), measured) = (sides[0].clone(), sides[1].0.clone());
        let all = [&modelled[..], &measured, error.as_slice()].concat();
        self.check_comparison(&modelled, &all, span)?;
        let rows = self
            .rows(sheet, &all, span)
            .and_then(|rows| self.check_rows(&rows, &all, error).map(|()| rows));
        let rows = rows.map_err(|flaw| self.refuse_table(&data, flaw, table.span))?;

        let (name, mut observations) = (self.faults.quote(written), Vec::new());
        for (k, (&own, &measured)) in modelled.iter().zip(&measured).enumerate() {
            let graph = &mut self.problem.graph;
            let difference = graph.sub(own, measured);
            observations.push(Observations {
                name: if modelled.len() > 1 {
                    format!("{name}, component {}", k + 1)
                } else {
                    name.clone()
                },
                misfit: error.map_or(difference, |error| graph.div(difference, error)),
                modelled: own,
                rows: rows.clone(),
                measured,
                error,
            });
        }
        Ok(observations)
    }

    fn row_error(&mut self, Binding { name, value, .. }: &Binding) -> Checked<Expr> {
        if name.text != "error" {
            let message = format!("a `fit` line has no setting `{}`", name.text);
            return Err(self
                .faults
                .error("bad_setting", name.span, message, "write `error = …`"));
        }
        let operand = self.operand(value)?;
        let error = self.operators().scalar(&operand, "`error`")?;
        Ok(self.pointwise(&[error], operand.span)?[0])
    }

    fn check_comparison(&mut self, modelled: &[Expr], all: &[Expr], span: Span) -> Checked<()> {
        let graph = &self.problem.graph;
        let inner: Vec<Expr> = nonlocals_in(graph, all)
            .into_iter()
            .map(|index| graph.nonlocal_at(index).operand())
            .collect();
        let (message, help) = if graph.is_field_free(modelled) {
            (
                "this `fit` line involves no field",
                "compare one with a column, as in `w = probes.speed`",
            )
        } else if graph.is_supplied(&inner) {
            (
                "a column cannot stand inside a reduction or `at`",
                "the table's coordinate columns say where each row is",
            )
        } else {
            return Ok(());
        };
        Err(self.faults.error("bad_fit", span, message, help))
    }

    fn rows(&mut self, sheet: Arc<Sheet>, read: &[Expr], span: Span) -> Result<Rows, Flaw> {
        let mut varies = self.problem.varying_axes(read);
        let in_space = varies[..TIME].contains(&true);
        varies[..self.problem.dimension()].fill(in_space);
        let mut coordinates = [None; AXES];
        for axis in (0..AXES).filter(|&axis| varies[axis]) {
            let name = self.problem.axis_names()[axis];
            let lacking = || {
                let Flaw { message, help } = sheet.lacks(name);
                Flaw::new(
                    message,
                    format!("{help}; if all rows share one `{name}`, write `at(…, {name} = …)`"),
                )
            };
            coordinates[axis] = Some(sheet.coordinate(name)?.ok_or_else(lacking)?);
        }
        let column = |input| match input {
            Input::Supplied(Supplied::Column(column)) => Some(column),
            _ => None,
        };
        let mut used: Vec<usize> = self
            .problem
            .graph
            .inputs(read)
            .into_iter()
            .filter_map(column)
            .collect();
        used.extend(coordinates.iter().flatten());
        sheet.check_remarks(&used)?;
        let mut count = 0;
        for &column in &used {
            count = sheet.numbers(column)?.len();
        }
        if let Some(times) = coordinates[TIME]
            .map(|column| sheet.numbers(column))
            .transpose()?
        {
            let ends =
                [f64::min, f64::max].map(|pick| (times.iter().copied().fold(times[0], pick), span));
            self.places.probed_times.extend(ends);
        }
        Ok(Rows {
            sheet,
            count,
            coordinates,
        })
    }

    fn check_rows(&mut self, rows: &Rows, read: &[Expr], error: Option<Expr>) -> Result<(), Flaw> {
        let errors = error
            .map(|error| rows.evaluate(&self.problem.graph, error))
            .unwrap_or_default();
        if let Some(row) = errors
            .iter()
            .position(|error| !(error.is_normal() && *error > 0.0))
        {
            let message = format!("the error on {} is {}", rows.sheet.place(row), errors[row]);
            return Err(Flaw::new(
                message,
                "an error is a positive number, made of constants and columns",
            ));
        }
        if rows.coordinates[..TIME] == [None; TIME] {
            return Ok(());
        }
        let (points, nearness) = (rows.points([0.0; AXES]), NEARNESS * self.problem.size());
        let regions = self.placing().needed_regions(read);
        for region in [None].into_iter().chain(regions.into_iter().map(Some)) {
            let part = self.problem.part(region);
            if let Some(row) = points
                .iter()
                .position(|&[x, y, z, _]| !part.touches([x, y, z], nearness))
            {
                let place =
                    region.map_or("the domain", |region| &self.problem.regions[region].name);
                let message = format!(
                    "{} is outside {place}, at {}",
                    rows.sheet.place(row),
                    self.problem.describe(points[row])
                );
                return Err(Flaw::new(
                    message,
                    "check the units of its coordinates, or remove the row",
                ));
            }
        }
        Ok(())
    }
}
