//! Statements that tune the solver: `solve`, `basis`, `patches` and `layer`.

use crate::diagnostic::Span;
use crate::model::faults::{Checked, Reported, both, every};
use crate::model::limits;
use crate::model::lower::expr::Operand;
use crate::model::lower::lowering::Lowering;
use crate::model::lower::scope::{Entity, Value};
use crate::model::problem::{
    ActivationChoice, BASIS_KEYS, BasisSettings, Derivatives, Layer, Marching, Method, SOLVE_KEYS,
    Scheme, Surface, unknown_setting,
};
use crate::model::spelling::choose_from;
use crate::syntax::{self, Binding, Expression, ExpressionKind, Name};

impl Lowering {
    pub fn solve_line(&mut self, settings: &[Binding], span: Span) -> Checked<()> {
        self.problem.settings.span = Some(span);
        every(settings.iter().map(|setting| self.solve_setting(setting))).map(drop)
    }

    pub fn basis_line(&mut self, names: &[Name], settings: &[Binding]) -> Checked<()> {
        let fields = every(names.iter().map(|name| self.field_named(name)));
        let known = fields.as_deref().unwrap_or_default();
        every(
            settings
                .iter()
                .map(|setting| self.basis_setting(known, setting)),
        )?;
        fields.map(drop)
    }

    /// Applies the settings given from outside the file, which win over its own.
    pub fn apply_overrides(&mut self) {
        for given in self.program.settings.clone() {
            let is_basis = BASIS_KEYS.contains(&given.setting.name.text.as_str());
            // An error has been recorded by the time that it is returned.
            let _ = match given.field {
                Some(field) => self.basis_line(&[field], &[given.setting]),
                None if is_basis => {
                    let is_function = |&field: &usize| !self.problem.fields[field].is_number();
                    let fields: Vec<_> =
                        (0..self.problem.fields.len()).filter(is_function).collect();
                    self.basis_setting(&fields, &given.setting)
                }
                None => self.solve_setting(&given.setting),
            };
        }
    }

    fn solve_setting(&mut self, Binding { name, value, .. }: &Binding) -> Checked<()> {
        let key = &format!("`{}`", name.text);
        match name.text.as_str() {
            word @ ("tolerance" | "field_tolerance") => {
                let tolerance = self.positive(value, key)?;
                if tolerance >= 1.0 {
                    let message = format!("{key} is a relative error, and must be below 1");
                    let help = format!("write `{word} = 1e-5`");
                    return Err(self.faults.error("bad_setting", value.span, message, help));
                }
                let settings = &mut self.problem.settings;
                *(if word == "tolerance" {
                    &mut settings.tolerance
                } else {
                    &mut settings.field_tolerance
                }) = Some(tolerance);
            }
            "scheme" => {
                self.problem.settings.scheme = self.word(
                    value,
                    key,
                    [("tuned", Scheme::Tuned), ("published", Scheme::Published)],
                )?;
            }
            "method" => {
                self.problem.settings.method = self.word(
                    value,
                    key,
                    [("newton", Method::Newton), ("picard", Method::Picard)],
                )?;
            }
            "derivatives" => {
                let choices = [
                    ("exact", Derivatives::Exact),
                    ("stencil", Derivatives::Stencil),
                ];
                self.problem.settings.derivatives = Some(self.word(value, key, choices)?);
            }
            "iterations" => {
                self.problem.settings.iterations =
                    Some(self.whole_number(value, key, 1..=limits::ITERATIONS)?)
            }
            "h1" => self.problem.settings.h1 = Some(self.positive(value, key)?),
            "h2" => self.problem.settings.h2 = Some(self.positive(value, key)?),
            "interior_points" => {
                self.problem.settings.interior_points =
                    Some(self.whole_number(value, key, 1..=limits::POINTS)?)
            }
            "boundary_points" => {
                self.problem.settings.boundary_points =
                    Some(self.whole_number(value, key, 1..=limits::POINTS)?)
            }
            "boundary_weight" => {
                self.problem.settings.boundary_weight = Some(self.positive(value, key)?)
            }
            "seed" => {
                self.problem.settings.seed =
                    self.whole_number(value, key, 0..=u32::MAX as usize)? as u64
            }
            "max_unknowns" => {
                self.problem.settings.max_unknowns =
                    Some(self.whole_number(value, key, 1..=limits::UNKNOWNS)?)
            }
            "max_seconds" => self.problem.settings.max_seconds = Some(self.positive(value, key)?),
            "marching" => {
                let choices = [
                    ("auto", Marching::Auto),
                    ("whole", Marching::Whole),
                    ("windows", Marching::Windows),
                    ("steps", Marching::Steps),
                ];
                self.problem.settings.marching = self.word(value, key, choices)?;
                if !matches!(
                    self.problem.settings.marching,
                    Marching::Auto | Marching::Whole
                ) {
                    self.need_time(key, name.span)?;
                }
            }
            "modes" => {
                self.problem.settings.modes =
                    Some(self.whole_number(value, key, 1..=limits::MODES)?);
                self.need_eigenvalue("`modes`", name.span)?;
            }
            other => {
                return Err(self
                    .faults
                    .refuse(unknown_setting(other, &SOLVE_KEYS).at(name.span, "unknown setting")));
            }
        }
        Ok(())
    }

    fn basis_setting(
        &mut self,
        fields: &[usize],
        Binding { name, value, .. }: &Binding,
    ) -> Checked<()> {
        let key = &format!("`{}`", name.text);
        let change: Box<dyn Fn(&mut BasisSettings)> = match name.text.as_str() {
            "features" => {
                let features = self.whole_number(value, key, 1..=limits::FEATURES)?;
                Box::new(move |basis| basis.features = Some(features))
            }
            "range" => {
                let range = self.positive(value, key)?;
                Box::new(move |basis| basis.range = Some(range))
            }
            "activation" => {
                let activations = self.activations(value)?;
                Box::new(move |basis| basis.activations = activations.clone())
            }
            "bias" => {
                let centred = self.word(value, key, [("uniform", false), ("centred", true)])?;
                Box::new(move |basis| basis.centred_bias = centred)
            }
            "extent" => {
                let global = self.word(value, key, [("patch", false), ("global", true)])?;
                Box::new(move |basis| basis.global = global)
            }
            other => {
                return Err(self
                    .faults
                    .refuse(unknown_setting(other, &BASIS_KEYS).at(name.span, "unknown setting")));
            }
        };
        fields
            .iter()
            .for_each(|&field| change(&mut self.problem.fields[field].basis));
        Ok(())
    }

    fn activations(&mut self, value: &Expression) -> Checked<Vec<ActivationChoice>> {
        match &value.kind {
            ExpressionKind::List(items) | ExpressionKind::Tuple(items) if !items.is_empty() => {
                every(items.iter().map(|item| self.activation(item)))
            }
            _ => Ok(vec![self.activation(value)?]),
        }
    }

    fn activation(&mut self, value: &Expression) -> Checked<ActivationChoice> {
        use crate::model::ActivationChoice::*;
        let span = value.span;
        let declared = match &value.kind {
            ExpressionKind::Name(name) => self.scope.find(name),
            _ => None,
        };
        let definition = match declared {
            Some(Entity::Function(definition)) => definition,
            Some(Entity::Poison) => return Err(Reported),
            _ => {
                let choices = [
                    ("sin", Sin),
                    ("tanh", Tanh),
                    ("mexican_hat", MexicanHat),
                    ("gaussian", Gaussian),
                ];
                return self.word(value, "`activation`", choices);
            }
        };
        let help = "define one as in `let bump(s) = 1 / (1 + s^2)`";
        let unfit = "an activation is a scalar function that varies with its one argument";
        if definition.parameters.len() != 1 {
            return Err(self.faults.error("bad_setting", span, unfit, help));
        }
        let body = self.function_of_one_variable(span, |lowering, variable| {
            let Value::Tensor(tensor) = lowering.expand(&definition, vec![variable], span)? else {
                return Err(lowering.faults.error("bad_setting", span, unfit, help));
            };
            Ok(vec![
                lowering
                    .operators()
                    .scalar(&Operand { tensor, span }, "`activation`")?,
            ])
        })?[0];
        match self.problem.graph.as_constant(body) {
            Some(_) => Err(self.faults.error("bad_setting", span, unfit, help)),
            None => Ok(Custom(body)),
        }
    }

    pub fn patches_line(&mut self, axes: &[Binding]) -> Checked<()> {
        every(axes.iter().map(|Binding { name, value, .. }| {
            let axis = self.axis(&name.text, name.span)?;
            let ExpressionKind::List(items) = &value.kind else {
                let help = format!("write `{} = [0, 0.5, 1]`", name.text);
                let message = "`patches` needs a list of cuts";
                return Err(self.faults.error("bad_setting", value.span, message, help));
            };
            let cuts = every(items.iter().map(|item| self.cut(axis, item)))?;
            self.problem.cuts[axis].extend(cuts);
            let count = self.problem.cuts.iter().fold(1usize, |count, cuts| {
                count.saturating_mul(cuts.len().max(1))
            });
            if count > limits::PATCHES {
                let message = format!("a model starts with at most {} patches", limits::PATCHES);
                return Err(self.faults.exceed(value.span, message));
            }
            Ok(())
        }))
        .map(drop)
    }

    fn cut(&mut self, axis: usize, written: &Expression) -> Checked<f64> {
        let cut = self.number(written, "a cut")?;
        let cut = self.problem.coordinates.drawn_in(axis, cut);
        let [low, high] = self.problem.extent_along(axis);
        let margin = 1e-9 * (high - low);
        let is_known = low < high;
        if is_known && !(low - margin..=high + margin).contains(&cut) {
            let help = format!(
                "{} runs from {low} to {high}",
                self.problem.axis_names()[axis]
            );
            let message = "this cut is outside the domain";
            return Err(self
                .faults
                .error("bad_setting", written.span, message, help));
        }
        Ok(cut)
    }

    pub fn layer_line(
        &mut self,
        selector: &syntax::Selector,
        settings: &[Binding],
        span: Span,
    ) -> Checked<()> {
        let thicknesses =
            every(
                settings
                    .iter()
                    .map(|Binding { name, value, .. }| match name.text.as_str() {
                        "thickness" => self.positive(value, "`thickness`"),
                        other => Err(self.faults.refuse(
                            unknown_setting(other, &["thickness"]).at(name.span, "unknown setting"),
                        )),
                    }),
            );
        let (selection, thicknesses) = both(self.selection(selector), thicknesses)?;
        let [thickness] = thicknesses[..] else {
            let message = "a layer has one thickness";
            let help = "write `thickness = …` once";
            return Err(self.faults.error("bad_setting", span, message, help));
        };
        // A layer may line the surface of a region, as in a fluid inside a wall.
        let inner = (0..self.problem.regions.len())
            .filter(|&region| self.problem.regions[region].divides)
            .map(Some);
        let mut places = std::iter::once(None).chain(inner);
        let region = places
            .find(|&region| self.problem.picks_any(&selection.selector, region, true))
            .flatten();
        self.problem.layers.push(Layer {
            surface: Surface {
                region,
                selector: selection.selector.clone(),
            },
            thickness,
        });
        self.places.selections.push((selection, region));
        Ok(())
    }

    /// One of some fixed words, whatever has been declared under those names.
    fn word<T, const N: usize>(
        &mut self,
        value: &Expression,
        key: &str,
        choices: [(&str, T); N],
    ) -> Checked<T> {
        let written = match &value.kind {
            ExpressionKind::Name(name) => name.clone(),
            _ => self.faults.quote(value.span),
        };
        let words = choices.each_ref().map(|(word, _)| *word);
        let chosen = choices.into_iter().find(|(word, _)| *word == written);
        chosen.map(|(_, choice)| choice).ok_or_else(|| {
            let message = format!("{key} cannot be `{written}`");
            let help = choose_from(&written, &words);
            self.faults.error("bad_setting", value.span, message, help)
        })
    }

    fn positive(&mut self, value: &Expression, key: &str) -> Checked<f64> {
        let number = self.number(value, key)?;
        if number > 0.0 {
            return Ok(number);
        }
        let message = format!("{key} cannot be {number}");
        let help = "give a positive number";
        Err(self.faults.error("bad_setting", value.span, message, help))
    }
}
