//! What a march knows of an instability, and the caution that it calls for: `Growth`.

/// When marches part, their errors have some growth yet to come, so the aim there is this share.
/// It is lower before and higher after, within the next bounds.
const CAUTION_AT_PARTING: f64 = 0.1;
const CAUTIONS: [f64; 2] = [0.02, 0.8];
/// The rate from the symbol is a bound. A mode of the whole domain has about this share of it.
const LIKELY_RATE: f64 = 0.33;

/// How small disturbances of an earlier march could grow. A seed may be far below every aim, so the
/// next march must follow this growth whether it sees any or not.
#[derive(Clone, Copy, Debug, Default)]
pub struct Growth {
    pub rate: f64,
    pub frequency: f64,
    /// The largest wave number that grows.
    pub wave: f64,
    /// The time by which two marches were seen to have drawn far apart, or the end of a field's own
    /// fast growth if that is later.
    pub parting: Option<f64>,
}

impl Growth {
    /// Whether a disturbance could be growing that is still too small to show in any error.
    pub fn may_hide(&self, time: f64) -> bool {
        self.rate > 0.0 && self.parting.is_none_or(|parting| time < parting)
    }

    /// Whether such a disturbance could be finer than the fields, so that no degree may fall.
    pub fn needs_degrees(&self, time: f64) -> bool {
        self.wave > 0.0 && self.may_hide(time)
    }

    pub fn likely_rate(&self) -> f64 {
        LIKELY_RATE * self.rate
    }

    /// The share of its aim that a march may use at a time: the earlier an error, the more it grows.
    pub fn caution(&self, time: f64) -> f64 {
        self.parting.map_or(1.0, |parting| {
            let growth = (self.likely_rate() * (time - parting)).exp();
            (CAUTION_AT_PARTING * growth).clamp(CAUTIONS[0], CAUTIONS[1])
        })
    }
}
