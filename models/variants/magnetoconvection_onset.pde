# The onset of steady convection in a vertical field, between stress-free walls. With L = ∂²/∂x² − k²,
#   L²w − Q w″ = Ra k² θ,   Lθ = −w
# Reference: Ra = (π² + k²) ((π² + k²)² + π² Q) / k² = 2653.71 at Q = 100, k = 3.702.
param Q = 100  # Chandrasekhar's number
param k = 3.702

domain box([0, 1])  # the height

field w, θ: scalar
eigenvalue Ra near 0
let L(f) = lap(f) - k^2 * f

equation momentum: L(L(w)) - Q * lap(w) = Ra * k^2 * θ
equation heat:     L(θ) = -w

boundary all: w = 0
boundary all: lap(w) = 0
boundary all: θ = 0

solve modes = 1
