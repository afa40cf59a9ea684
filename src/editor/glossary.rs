//! A line of documentation for each [`statement`], [`setting`] and other [`word`] of the language.

type Entries = &'static [(&'static str, &'static str)];

#[rustfmt::skip]
const STATEMENTS: Entries = &[
    ("param", "A constant. `--set` and `--vary` replace it."),
    ("let", "A named expression, or a function."),
    ("include", "The statements of another file, found beside this one."),
    ("data", "A table, found beside this file. `steel.H(b)` is a column as a function of the first."),
    ("shape", "A named shape. `+` is union, `-` difference and `*` intersection."),
    ("domain", "The region in which the model holds, in 1, 2 or 3 dimensions."),
    ("coordinates", "`cartesian`, `cylindrical` or `spherical`, with the axes that the domain has."),
    ("side", "A name for part of the boundary."),
    ("time", "Makes the model unsteady, with the coordinate `t`."),
    ("field", "Unknown functions: `scalar` or `vector`, perhaps `div_free` or `curl_free`."),
    ("unknown", "An unknown number, fixed by one more `constraint`."),
    ("equation", "Holds inside the domain, or `in` a shape."),
    ("boundary", "Holds on part of the boundary. Every line that covers a point holds there."),
    ("periodic", "Joins opposite faces, in values and derivatives."),
    ("interface", "Holds on a shape's surface inside the domain."),
    ("initial", "Holds at the first time."),
    ("constraint", "An equation between numbers."),
    ("exact", "A known solution, against which errors are reported."),
    ("guess", "Where the nonlinear iteration starts; 0 by default."),
    ("continue", "Reaches a parameter's value from an easier one."),
    ("eigenvalue", "Makes the model an eigenproblem. The fastest-growing modes come first, or those `near` a target."),
    ("stability", "Solves the steady state, and finds the modes of its small disturbances."),
    ("wavenumber", "Fields vary as a wave along axes that the domain lacks."),
    ("critical", "The value of a parameter at which the first mode begins to grow, least `over` others."),
    ("follow", "Traces the steady solutions as a parameter changes, round any folds."),
    ("fit", "Adjusts parameters until the model matches the rows of a table."),
    ("report", "A number to print, checked to the tolerance."),
    ("output", "A derived field for files and plots."),
    ("solve", "Settings of the solver. All are optional."),
    ("basis", "Settings of some fields' features. All are optional."),
    ("patches", "Starting cuts of the domain."),
    ("layer", "A hint that there is a boundary layer."),
];

#[rustfmt::skip]
const SETTINGS: Entries = &[
    ("tolerance", "The relative error that `solved` promises; 1e-5 by default."),
    ("field_tolerance", "The same for the fields alone; `tolerance` by default."),
    ("scheme", "`tuned`, or `published` for the paper's method as printed."),
    ("method", "`newton` or `picard`."),
    ("iterations", "Runs exactly this many nonlinear steps."),
    ("derivatives", "`exact` or `stencil`."),
    ("h1", "The stencil's step for first derivatives."),
    ("h2", "The stencil's step for second derivatives."),
    ("interior_points", "The number of collocation points inside."),
    ("boundary_points", "The number of collocation points on the boundary."),
    ("boundary_weight", "The weight of the boundary's rows."),
    ("marching", "`auto`, `whole`, `windows` or `steps`."),
    ("modes", "How many eigenvalues to find; 4 by default."),
    ("seed", "Of the random features and points; 0 by default."),
    ("max_unknowns", "A budget of size."),
    ("max_seconds", "A budget of time."),
    ("features", "Pins the number of features."),
    ("range", "The bound on the random weights."),
    ("activation", "`sin`, `tanh`, `mexican_hat`, `gaussian`, a `let` function, or a list to mix."),
    ("bias", "`uniform`, or `centred` to put each neuron's centre in the domain."),
    ("extent", "`patch`, or `global` for one network over all patches."),
];

#[rustfmt::skip]
pub const WORDS: Entries = &[
    ("sin", "The sine, of an angle in radians."),
    ("cos", "The cosine, of an angle in radians."),
    ("tan", "The tangent, of an angle in radians."),
    ("asin", "The inverse sine."),
    ("acos", "The inverse cosine."),
    ("atan", "The inverse tangent."),
    ("atan2", "The angle of the point (x, y), from −π to π."),
    ("sinh", "The hyperbolic sine."),
    ("cosh", "The hyperbolic cosine."),
    ("tanh", "The hyperbolic tangent."),
    ("sech", "1 / cosh."),
    ("exp", "The exponential."),
    ("log", "The natural logarithm."),
    ("sqrt", "The square root."),
    ("abs", "The absolute value of a scalar. The length of a vector is `norm`."),
    ("sign", "−1, 0 or 1."),
    ("erf", "The error function."),
    ("besselj", "The Bessel function of the first kind, of a constant order."),
    ("min", "The least of its arguments at each point. The least over space is `minimum`."),
    ("max", "The greatest of its arguments at each point. The greatest over space is `maximum`."),
    ("if", "`a` where the condition holds, and `b` elsewhere."),
    ("inside", "The condition that the point is in a shape."),
    ("dot", "a·b. It contracts the last index of a tensor."),
    ("cross", "a×b; a scalar for two plane vectors."),
    ("outer", "The tensor aᵢbⱼ."),
    ("inner", "The sum of the products of all components."),
    ("transpose", "The tensor with its indices swapped."),
    ("trace", "The sum of a tensor's diagonal."),
    ("norm", "The length at each point."),
    ("tangential", "v − (v·n)n, on a boundary."),
    ("dx", "∂e/∂x."),
    ("dy", "∂e/∂y."),
    ("dz", "∂e/∂z."),
    ("dr", "∂e/∂r, in cylindrical or spherical coordinates."),
    ("dtheta", "∂e/∂θ, in spherical coordinates."),
    ("dphi", "∂e/∂φ, in cylindrical or spherical coordinates."),
    ("re", "The real part."),
    ("im", "The imaginary part."),
    ("conj", "The complex conjugate."),
    ("arg", "The phase of a complex number, from −π to π."),
    ("vacuum", "The field in an insulator beyond the walls, with the same normal component."),
    ("dt", "∂e/∂t."),
    ("dn", "The derivative along the outward normal."),
    ("diff", "A derivative of any order along one coordinate."),
    ("grad", "∇e. `grad(u).xy` is ∂uₓ/∂y."),
    ("div", "∇·v. It contracts the last index of a tensor."),
    ("curl", "∇×v. In the plane it takes a vector to a scalar, and a scalar a to (∂a/∂y, −∂a/∂x)."),
    ("lap", "∇²e."),
    ("advect", "(velocity·∇)e."),
    ("integral", "Over the domain, or `in SHAPE`, or `on SELECTOR`."),
    ("mean", "The average over the domain, or `in SHAPE`, or `on SELECTOR`."),
    ("minimum", "The least value over the domain, or `in SHAPE`, or `on SELECTOR`."),
    ("maximum", "The greatest value over the domain, or `in SHAPE`, or `on SELECTOR`."),
    ("at", "The value with some coordinates fixed."),
    ("jump", "Outside minus inside, in an `interface` line."),
    ("exact", "The expression with each field replaced by its `exact`."),
    ("lagged", "Taken from the previous iterate, under `method = picard`."),
    ("box", "A box, with one range per axis."),
    ("disk", "A disk in the plane."),
    ("ball", "A ball in space."),
    ("cylinder", "A round cylinder, from the centres of its ends."),
    ("polygon", "The inside of a simple polygon."),
    ("curve", "The inside of a closed curve."),
    ("extrude", "A plane shape swept along z."),
    ("pi", "3.14159…"),
    ("i", "The imaginary unit."),
    ("inf", "Infinity, as an end of a `box` or the place of a face."),
    ("complex", "Gives a field or an `unknown` an imaginary part."),
    ("identity", "The identity tensor."),
    ("n", "The outward normal, on a boundary or an interface."),
    ("all", "The whole boundary, less the faces that `periodic` joins."),
    ("manufactured", "As a right side: `exact` of the left side."),
    ("scalar", "A field with one value at each point."),
    ("vector", "A field with a component for each axis; `vector(3)` has three."),
    ("div_free", "Every feature of the field has zero divergence."),
    ("curl_free", "Every feature of the field has zero curl."),
    ("except", "`A except B`: the part of the boundary in A and not in B."),
    ("where", "`A where CONDITION`: the part of A in which the condition holds."),
];

pub fn statement(keyword: &str) -> Option<&'static str> {
    find(STATEMENTS, keyword)
}

pub fn setting(key: &str) -> Option<&'static str> {
    find(SETTINGS, key)
}

pub fn word(word: &str) -> Option<&'static str> {
    find(WORDS, word)
}

fn find(entries: Entries, word: &str) -> Option<&'static str> {
    entries
        .iter()
        .find(|entry| entry.0 == word)
        .map(|entry| entry.1)
}

#[cfg(test)]
mod tests {
    use crate::model::{functions, settings};
    use crate::syntax::KEYWORDS;

    const GRAMMARS: [&str; 2] = [
        include_str!("../../editors/vscode/pde.tmLanguage.json"),
        include_str!("../../editors/nvim/syntax/pde.vim"),
    ];

    #[test]
    fn every_word_is_documented_and_highlighted() {
        let keywords = KEYWORDS.iter().map(|keyword| keyword.word);
        let keywords = keywords.map(|word| (word, super::statement(word)));
        let names = functions().filter_map(|usage| usage.split('(').next());
        for (word, entry) in keywords.chain(names.map(|name| (name, super::word(name)))) {
            assert!(entry.is_some(), "`{word}` is not in the glossary");
            for grammar in GRAMMARS {
                let mut words = grammar.split(|c: char| !c.is_alphanumeric());
                assert!(words.any(|own| own == word), "`{word}` is not highlighted");
            }
        }
        for key in [settings("solve"), settings("basis")].concat() {
            assert!(
                super::setting(key).is_some(),
                "`{key}` is not in the glossary"
            );
        }
    }
}
