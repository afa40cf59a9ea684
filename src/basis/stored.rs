//! A network as a `.spsol` file holds it: [`StoredNetwork`]. The names here are part of that format.

use serde::{Deserialize, Serialize};

use crate::patches::{Chart, Grading, Polar};

#[derive(Default, Serialize, Deserialize)]
pub struct StoredNetwork {
    pub(super) centre: [f64; 4],
    pub(super) neurons_per_feature: usize,
    pub(super) activations: Vec<String>,
    /// The weights, bias, direction and number of the activation of each.
    pub(super) neurons: Vec<([f64; 4], f64, [f64; 3], usize)>,
    #[serde(default)]
    pub(super) radial: Radial,
    #[serde(default)]
    pub(super) fundamental: f64,
    /// In place of the neurons, from version 2 on.
    #[serde(default)]
    pub(super) separable: Option<StoredSeparable>,
    /// From version 3 on.
    #[serde(default)]
    pub(super) mapping: Option<Mapping>,
}

/// The neurons are functions of polar coordinates.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Mapping {
    pub(super) polar: Polar,
    pub(super) dimension: usize,
    pub(super) transform: Transform,
}

/// How a field's components follow from those in such coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Transform {
    /// They are the same.
    Plain,
    /// As a flux density, by Piola's transform.
    Flux,
    Gradient,
}

/// How the components (r, z, φ) of a field follow from the sums of neurons (f₀, f₁, f₂).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Radial {
    /// (f₀, f₁, f₂)
    #[default]
    Plain,
    /// (r f₀, f₁, r f₂), which is regular on the axis.
    Regular,
    /// (−r ∂f₀/∂z, 2f₀ + r ∂f₀/∂r, r f₂): the curl of r f₀ φ̂, and a swirl.
    Solenoidal,
}

#[derive(Serialize, Deserialize)]
pub struct StoredSeparable {
    pub(super) chart: Chart,
    pub(super) frozen: Option<f64>,
    pub(super) blocks: Vec<StoredBlock>,
}

#[derive(Serialize, Deserialize)]
pub struct StoredBlock {
    pub(super) lines: [Line; 4],
    pub(super) kept: Vec<[usize; 4]>,
    pub(super) parts: Vec<(usize, f64, [u8; 4])>,
    /// From version 4 on.
    #[serde(default)]
    pub(super) potential: Option<Potential>,
}

/// How a scalar ψ gives a div-free flow in a ball or a shell. The position x is from the centre.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Potential {
    /// ∇ψ × x
    Toroidal,
    /// ∇ × (∇ψ × x)
    Poloidal,
    /// ψ x/r³, with ψ the same everywhere: the flux from the hole of a shell.
    Source,
}

/// The functions along one axis of separable features.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Line {
    /// 1, sin πξ, cos πξ, sin 2πξ, …
    Waves {
        count: usize,
        /// From version 4 on. If set, a wave has the one two below it taken off, so that a cosine
        /// vanishes at ξ = 0 and 1, and the slope of a sine does.
        #[serde(default)]
        through_poles: bool,
    },
    /// The sine and cosine of each weight times ξ, and a constant if the count is odd. The
    /// polynomials are those of Legendre, integrated so that derivatives are nearly orthogonal too.
    Sines {
        count: usize,
        weights: Vec<f64>,
        integrations: usize,
        /// From version 3 on. With one, the sines are those of its η, integrated in ξ.
        #[serde(default)]
        grading: Grading,
    },
}
