//! Statements that tune the solver: `solve`, `basis`, `patches` and `layer`.

use std::ops::RangeInclusive;

use super::lowering::{Checked, Lowering, Reported, both, every};
use super::scope::{Entity, choose_from};
use super::value::{Operand, Value};
use super::*;
use crate::diagnostic::{Diagnostic, Span};
use crate::symbolic::TIME;
use crate::syntax::{self, Binding, Expression, ExpressionKind, Name};

pub const SOLVE_KEYS: [&str; 15] = [
    "tolerance",
    "scheme",
    "method",
    "iterations",
    "derivatives",
    "h1",
    "h2",
    "interior_points",
    "boundary_points",
    "boundary_weight",
    "marching",
    "modes",
    "seed",
    "max_unknowns",
    "max_seconds",
];
pub const BASIS_KEYS: [&str; 5] = ["features", "range", "activation", "bias", "extent"];

pub fn unknown_setting(key: &str, keys: &[&str]) -> Diagnostic {
    let help = if BASIS_KEYS.contains(&key) {
        format!("it belongs to a field: write `basis u: {key} = …`")
    } else if SOLVE_KEYS.contains(&key) {
        format!("it belongs to the whole model: write `solve {key} = …`")
    } else {
        choose_from(key, keys)
    };
    Diagnostic::error(
        "unknown_setting",
        format!("there is no setting `{key}` here"),
    )
    .help(help)
}

impl Lowering {
    pub fn solve_line(&mut self, settings: &[Binding], span: Span) -> Checked<()> {
        self.settings.span = Some(span);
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
                    let is_function =
                        |&field: &usize| self.fields[field].structure != Structure::Number;
                    let fields: Vec<_> = (0..self.fields.len()).filter(is_function).collect();
                    self.basis_setting(&fields, &given.setting)
                }
                None => self.solve_setting(&given.setting),
            };
        }
    }

    fn solve_setting(&mut self, Binding { name, value, .. }: &Binding) -> Checked<()> {
        let key = &format!("`{}`", name.text);
        match name.text.as_str() {
            "tolerance" => {
                let tolerance = self.positive(value, key)?;
                if tolerance >= 1.0 {
                    let message = "`tolerance` is a relative error, and must be below 1";
                    return Err(self.error(
                        "bad_setting",
                        value.span,
                        message,
                        "write `tolerance = 1e-5`",
                    ));
                }
                self.settings.tolerance = Some(tolerance);
            }
            "scheme" => {
                self.settings.scheme = self.word(
                    value,
                    key,
                    [("tuned", Scheme::Tuned), ("published", Scheme::Published)],
                )?;
            }
            "method" => {
                self.settings.method = self.word(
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
                self.settings.derivatives = Some(self.word(value, key, choices)?);
            }
            "iterations" => {
                self.settings.iterations =
                    Some(self.whole_number(value, key, 1..=limits::ITERATIONS)?)
            }
            "h1" => self.settings.h1 = Some(self.positive(value, key)?),
            "h2" => self.settings.h2 = Some(self.positive(value, key)?),
            "interior_points" => {
                self.settings.interior_points =
                    Some(self.whole_number(value, key, 1..=limits::POINTS)?)
            }
            "boundary_points" => {
                self.settings.boundary_points =
                    Some(self.whole_number(value, key, 1..=limits::POINTS)?)
            }
            "boundary_weight" => self.settings.boundary_weight = Some(self.positive(value, key)?),
            "seed" => {
                self.settings.seed = self.whole_number(value, key, 0..=u32::MAX as usize)? as u64
            }
            "max_unknowns" => {
                self.settings.max_unknowns =
                    Some(self.whole_number(value, key, 1..=limits::UNKNOWNS)?)
            }
            "max_seconds" => self.settings.max_seconds = Some(self.positive(value, key)?),
            "marching" => {
                let choices = [
                    ("auto", Marching::Auto),
                    ("whole", Marching::Whole),
                    ("windows", Marching::Windows),
                    ("steps", Marching::Steps),
                ];
                self.settings.marching = self.word(value, key, choices)?;
                if !matches!(self.settings.marching, Marching::Auto | Marching::Whole) {
                    self.need_time(key, name.span)?;
                }
            }
            "modes" => {
                self.settings.modes = Some(self.whole_number(value, key, 1..=limits::MODES)?);
                self.need_eigenvalue(name.span)?;
            }
            other => {
                return Err(self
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
                    .refuse(unknown_setting(other, &BASIS_KEYS).at(name.span, "unknown setting")));
            }
        };
        fields
            .iter()
            .for_each(|&field| change(&mut self.fields[field].basis));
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
        use ActivationChoice::*;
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
            return Err(self.error("bad_setting", span, unfit, help));
        }
        let body = self.function_of_one_variable(span, |lowering, variable| {
            let Value::Tensor(tensor) = lowering.expand(&definition, vec![variable], span)? else {
                return Err(lowering.error("bad_setting", span, unfit, help));
            };
            Ok(vec![
                lowering.scalar(&Operand { tensor, span }, "`activation`")?,
            ])
        })?[0];
        match self.graph.as_constant(body) {
            Some(_) => Err(self.error("bad_setting", span, unfit, help)),
            None => Ok(Custom(body)),
        }
    }

    pub fn patches_line(&mut self, axes: &[Binding]) -> Checked<()> {
        every(axes.iter().map(|Binding { name, value, .. }| {
            let axis = self.axis(&name.text, name.span)?;
            let ExpressionKind::List(items) = &value.kind else {
                let help = format!("write `{} = [0, 0.5, 1]`", name.text);
                return Err(self.error(
                    "bad_setting",
                    value.span,
                    "`patches` needs a list of cuts",
                    help,
                ));
            };
            let cuts = every(items.iter().map(|item| self.cut(axis, item)))?;
            self.cuts[axis].extend(cuts);
            let count = self.cuts.iter().fold(1usize, |count, cuts| {
                count.saturating_mul(cuts.len().max(1))
            });
            if count > limits::PATCHES {
                return Err(self.exceed(
                    value.span,
                    format!("a model starts with at most {} patches", limits::PATCHES),
                ));
            }
            Ok(())
        }))
        .map(drop)
    }

    fn cut(&mut self, axis: usize, written: &Expression) -> Checked<f64> {
        let cut = self.number(written, "a cut")?;
        let [low, high] = self.extent_along(axis);
        let margin = 1e-9 * (high - low);
        let is_known = axis != TIME || self.time.is_some();
        if is_known && !(low - margin..=high + margin).contains(&cut) {
            let help = format!("{} runs from {low} to {high}", self.axis_names()[axis]);
            return Err(self.error(
                "bad_setting",
                written.span,
                "this cut is outside the domain",
                help,
            ));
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
                        other => Err(self.refuse(
                            unknown_setting(other, &["thickness"]).at(name.span, "unknown setting"),
                        )),
                    }),
            );
        let (selection, thicknesses) = both(self.selection(selector), thicknesses)?;
        let [thickness] = thicknesses[..] else {
            return Err(self.error(
                "bad_setting",
                span,
                "a layer has one thickness",
                "write `thickness = …` once",
            ));
        };
        // A layer may line the surface of a region, as in a fluid inside a wall.
        let inner = (0..self.regions.len())
            .filter(|&region| self.regions[region].divides)
            .map(Some);
        let mut places = std::iter::once(None).chain(inner);
        let region = places
            .find(|&region| self.picks_any(&selection.selector, region, true))
            .flatten();
        self.layers.push(Layer {
            surface: Surface {
                region,
                selector: selection.selector.clone(),
            },
            thickness,
        });
        self.selections.push((selection, region));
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
            _ => self.quote(value.span),
        };
        let words = choices.each_ref().map(|(word, _)| *word);
        let chosen = choices.into_iter().find(|(word, _)| *word == written);
        chosen.map(|(_, choice)| choice).ok_or_else(|| {
            self.error(
                "bad_setting",
                value.span,
                format!("{key} cannot be `{written}`"),
                choose_from(&written, &words),
            )
        })
    }

    fn positive(&mut self, value: &Expression, key: &str) -> Checked<f64> {
        let number = self.number(value, key)?;
        if number > 0.0 {
            return Ok(number);
        }
        Err(self.error(
            "bad_setting",
            value.span,
            format!("{key} cannot be {number}"),
            "give a positive number",
        ))
    }

    pub fn whole_number(
        &mut self,
        value: &Expression,
        key: &str,
        allowed: RangeInclusive<usize>,
    ) -> Checked<usize> {
        let number = self.number(value, key)?;
        if number >= 0.0 && number.fract() == 0.0 && allowed.contains(&(number as usize)) {
            return Ok(number as usize);
        }
        let help = format!(
            "give a whole number from {} to {}",
            allowed.start(),
            allowed.end()
        );
        Err(self.error(
            "bad_setting",
            value.span,
            format!("{key} cannot be {}", self.quote(value.span)),
            help,
        ))
    }
}
