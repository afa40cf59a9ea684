//! The checked model: everything the solver is told about a problem.

use std::sync::Arc;

use faer::c64;

use super::coordinates::{Coordinates, System};

use super::fitting::Fitting;
use super::settings::{BasisSettings, Marching, Scheme, Settings};
use super::stability::{BaseState, EigenvalueLine, Study};
use crate::diagnostic::Span;
use crate::geometry::Shape;
use crate::symbolic::{Expr, Graph, Input, Supplied};

/// A model lowered to scalar expressions, with every parameter folded in.
#[derive(Clone, Debug)]
pub struct Problem {
    pub graph: Graph,
    pub domain: Shape,
    pub domain_span: Span,
    pub coordinates: Coordinates,
    pub time: Option<[f64; 2]>,
    pub eigenvalue: Option<EigenvalueLine>,
    pub periodic: [bool; 3],
    /// What `Input::Inside` and every `region` number refer to.
    pub regions: Vec<Region>,
    /// What `Nonlocal::Reduce` numbers refer to.
    pub extents: Vec<Extent>,
    pub fields: Vec<Field>,
    pub conditions: Vec<Condition>,
    /// Every `report` and every `unknown`, in the model's order.
    pub reports: Vec<Report>,
    pub outputs: Vec<Output>,
    /// Whether it is a steady state near its onset, whose weak mode is the one that is sought.
    pub is_near_onset: bool,
    pub settings: Settings,
    /// Starting cuts of the domain along `x`, `y`, `z` and `t`: ascending, without the ends.
    pub cuts: [Vec<f64>; 4],
    pub layers: Vec<Layer>,
    pub continuation: Option<Continuation>,
    /// The model's fields that are formulas of several of `fields`.
    pub composed: Vec<Composed>,
    /// Each real part with its imaginary part, among `fields`.
    pub complex_pairs: Vec<[usize; 2]>,
    /// The eigenproblem of small disturbances of this problem's solution.
    pub perturbation: Option<Arc<Problem>>,
    /// In such an eigenproblem: that solution's fields, and once it is known, it and a rougher one.
    pub base_fields: Vec<Field>,
    pub base: Option<[Arc<dyn BaseState>; 2]>,
    pub study: Option<Study>,
    pub fitting: Option<Fitting>,
    pub flux_form: FluxForm,
    pub kinks: Vec<Kink>,
}

impl Problem {
    /// With no domain and no fields yet.
    pub fn blank(coordinates: Coordinates) -> Self {
        Self {
            graph: Graph::default(),
            domain: Shape::nothing(),
            domain_span: Span::default(),
            coordinates,
            time: None,
            eigenvalue: None,
            periodic: [false; 3],
            regions: Vec::new(),
            extents: Vec::new(),
            fields: Vec::new(),
            conditions: Vec::new(),
            reports: Vec::new(),
            outputs: Vec::new(),
            is_near_onset: false,
            settings: Settings::default(),
            cuts: Default::default(),
            layers: Vec::new(),
            continuation: None,
            composed: Vec::new(),
            complex_pairs: Vec::new(),
            perturbation: None,
            base_fields: Vec::new(),
            base: None,
            study: None,
            fitting: None,
            flux_form: FluxForm::Needless,
            kinks: Vec::new(),
        }
    }

    /// Whether it is a bounded solid of revolution, for which there are special features.
    pub fn is_axisymmetric(&self) -> bool {
        let own = self.coordinates;
        own.system == System::Cylindrical
            && own.spanned == 2
            && own.slot("z") == Some(1)
            && own.is_bounded()
    }

    /// Whether a field is only a part of one that the model declares.
    pub fn is_part(&self, field: usize) -> bool {
        self.composed.iter().any(|own| own.parts.contains(&field))
    }

    /// The conditions that hold inside the domain or a region, each with that region.
    pub fn equations(&self) -> impl Iterator<Item = (&Condition, Option<usize>)> + Clone {
        self.conditions.iter().filter_map(|line| match line.place {
            Place::Interior(region) => Some((line, region)),
            _ => None,
        })
    }

    /// Of the conditions whose place is wanted.
    pub fn residuals(&self, is_wanted: impl Fn(&Place) -> bool) -> Vec<Expr> {
        let wanted = self.conditions.iter().filter(|line| is_wanted(&line.place));
        wanted.flat_map(|line| line.residuals.clone()).collect()
    }

    pub fn dimension(&self) -> usize {
        self.domain.dimension()
    }

    /// The diameter of the domain's bounding box.
    pub fn size(&self) -> f64 {
        diameter(&self.domain)
    }

    /// The accuracy that `solved` promises. Pinning the size of a basis loosens the default.
    pub fn tolerance(&self) -> f64 {
        let mut sizes = self.fields.iter().map(|field| field.basis.features);
        let default = if sizes.any(|size| size.is_some()) {
            1e-2
        } else {
            1e-5
        };
        self.settings.tolerance.unwrap_or(default)
    }

    /// The same for the fields, which may be held to less than the reports and eigenvalues.
    pub fn field_tolerance(&self) -> f64 {
        self.settings.field_tolerance.unwrap_or(self.tolerance())
    }

    /// How many times the tolerance a field's error may be.
    pub fn leeway(&self) -> f64 {
        self.field_tolerance() / self.tolerance()
    }

    /// Whether the model fixes the number of features, so that nothing may be refined.
    pub fn is_pinned(&self) -> bool {
        let has_size = |field: &Field| field.basis.features.is_some() && !field.is_number();
        self.settings.scheme == Scheme::Published || self.fields.iter().any(has_size)
    }

    /// An eigenproblem's conditions at one value of the eigenvalue, as an ordinary problem.
    pub fn at_eigenvalue(&self, value: c64) -> Problem {
        let fixed = self.rewritten(|graph, residual| with_eigenvalue(graph, residual, value));
        Problem {
            eigenvalue: None,
            ..fixed
        }
    }

    /// The same problem with each residual changed.
    pub fn rewritten(&self, mut change: impl FnMut(&mut Graph, Expr) -> Expr) -> Problem {
        let mut problem = self.clone();
        for line in &mut problem.conditions {
            (line.residuals.iter_mut()).for_each(|row| *row = change(&mut problem.graph, *row));
        }
        problem
    }

    /// Whether it is unsteady, with no setting or condition that means something only in one solve.
    pub fn may_march(&self) -> bool {
        let Settings {
            iterations,
            interior_points,
            boundary_points,
            marching,
            ..
        } = self.settings;
        let asks_for_whole = self.is_pinned()
            || iterations.or(interior_points).or(boundary_points).is_some()
            || self.continuation.is_some()
            || !self.graph.fixed_times(&self.residuals(|_| true)).is_empty();
        match marching {
            Marching::Auto => self.time.is_some() && !asks_for_whole,
            marching => marching != Marching::Whole,
        }
    }
}

pub fn with_eigenvalue(graph: &mut Graph, e: Expr, value: c64) -> Expr {
    let parts = [(Supplied::Shift, value.re), (Supplied::Frequency, value.im)];
    let parts = parts.map(|(part, value)| (Input::Supplied(part), graph.constant(value)));
    graph.replace_inputs(e, &parts)
}

/// Where the derivative of a law in pieces makes the residual of an equation jump.
#[derive(Clone, Debug)]
pub struct Kink {
    /// An expression of the fields that changes sign there.
    pub level: Expr,
    pub region: Option<usize>,
    pub span: Span,
}

/// When to try the form of a problem in which the fluxes with kinks are hidden fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FluxForm {
    Needless,
    /// If the plain form fails.
    Second,
    /// The factor of a highest derivative jumps, so the plain form is likely to.
    First,
}

pub fn diameter(shape: &Shape) -> f64 {
    let bounds = shape.bounds();
    (0..3)
        .map(|axis| bounds.high[axis] - bounds.low[axis])
        .fold(0.0, f64::hypot)
}

#[derive(Clone, Debug)]
pub struct Region {
    pub name: String,
    pub shape: Shape,
    /// Whether the equations change across its surface, so that no patch may straddle it.
    pub divides: bool,
}

/// Where a reduction is taken.
#[derive(Clone, Debug)]
pub enum Extent {
    /// The domain, or its part in a region.
    Volume(Option<usize>),
    Surface(Surface),
}

/// Part of the boundary of the domain, or of the domain's part in a region.
#[derive(Clone, Debug)]
pub struct Surface {
    pub region: Option<usize>,
    pub selector: Selector,
}

/// Picks boundary points. Faces joined by `periodic` are never offered to it.
#[derive(Clone, Debug)]
pub enum Selector {
    All,
    /// The faces that lie in a coordinate plane.
    Plane {
        axis: usize,
        value: f64,
    },
    /// The boundary that a shape contributes.
    Shape(Shape),
    /// The points where a condition on the coordinates and the normal is not zero.
    Where(Box<Selector>, Expr),
    Union(Vec<Selector>),
    Except(Box<Selector>, Box<Selector>),
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    pub span: Span,
    pub structure: Structure,
    /// 1 for a scalar or a number. A 1D `vector` also has 1.
    pub components: usize,
    pub is_vector: bool,
    pub region: Option<usize>,
    pub basis: BasisSettings,
    /// One expression of the coordinates per component.
    pub guess: Option<Vec<Expr>>,
    /// One expression of the coordinates per component. Only `verify` may read it.
    pub exact: Option<Vec<Expr>>,
    /// Only until the problem is split into real parts.
    pub is_complex: bool,
}

/// A field of the model that the solver knows only by its parts. Each list has the real parts of
/// its entries, and then any imaginary ones.
#[derive(Clone, Debug)]
pub struct Composed {
    pub name: String,
    pub structure: Structure,
    pub region: Option<usize>,
    pub parts: Vec<usize>,
    /// In the order in which a model writes them.
    pub values: Vec<Expr>,
    /// Like `values`, or empty. Only `verify` may read it.
    pub exact: Vec<Expr>,
    /// The divergence or the curl that its structure makes zero.
    pub defect: Vec<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Structure {
    Plain,
    DivFree,
    CurlFree,
    /// An `unknown`: constant in space.
    Number,
}

/// Scalar residuals that must vanish somewhere.
#[derive(Clone, Debug)]
pub struct Condition {
    /// The user's name, or one such as `boundary@12` that gives the kind and the line.
    pub name: String,
    pub span: Span,
    pub place: Place,
    /// Left side minus right side per component, without those that are identically zero.
    pub residuals: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub enum Place {
    /// The domain, or its part in a region.
    Interior(Option<usize>),
    Boundary(Surface),
    /// The first time, in the domain or its part in a region.
    Initial(Option<usize>),
    /// A region's surface inside the domain. `Side::Own` is the region.
    Interface {
        region: usize,
        /// The fields whose highest matched normal derivative these residuals replace.
        replaces_flux: Vec<usize>,
        /// The fields whose whole automatic matching these residuals replace.
        replaces_all: Vec<usize>,
    },
    /// An equation between numbers, at every time.
    Constraint,
}

#[derive(Clone, Debug)]
pub struct Report {
    pub name: String,
    pub span: Span,
    /// Depends on no space coordinate.
    pub value: Expr,
    pub uses_exact: bool,
    /// Whether it is the imaginary part of the report before it.
    pub is_imaginary: bool,
}

/// A derived field for files and plots.
#[derive(Clone, Debug)]
pub struct Output {
    pub name: String,
    /// In the order in which a model writes them.
    pub components: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub struct Layer {
    pub surface: Surface,
    pub thickness: f64,
}

/// A parameter that is walked from `start` to its value in this problem, `end`.
#[derive(Clone, Debug)]
pub struct Continuation {
    pub parameter: String,
    pub start: f64,
    pub end: f64,
    pub span: Span,
}

impl Field {
    pub fn is_number(&self) -> bool {
        self.structure == Structure::Number
    }

    pub fn is_hidden_flux(&self) -> bool {
        self.is_hidden() && !self.is_number()
    }

    /// Whether it is the potential of a `vacuum`, or a part of that.
    pub fn is_outer_potential(&self) -> bool {
        self.name.contains("@vacuum")
    }

    /// Whether one network spans all patches.
    pub fn is_global(&self) -> bool {
        self.basis.global || self.structure == Structure::Number
    }

    /// Whether it was added to the model, which therefore cannot name it.
    pub fn is_hidden(&self) -> bool {
        self.name.starts_with('@')
    }
}
