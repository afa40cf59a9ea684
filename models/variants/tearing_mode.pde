# The resistive tearing mode of a Harris sheet F = tanh x. With L = ∂²/∂x² − k²,
#   γ ψ = k F φ + Lψ/S,   γ Lφ = −k (F Lψ − F″ψ)
# Reference: at large S, γ S^(3/5) tends to (Γ(1/4) Δ′ / 2πΓ(3/4))^(4/5) k^(2/5) = 0.9991,
# with Δ′ = 2 (1/k − k). At S = 1e6, scaled_rate is 1 % below that.
param S = 1e6  # Lundquist's number
param k = 0.5

domain box([-15, 15])

field ψ, φ: scalar
eigenvalue γ near S^(-3/5)
let F = tanh(x)
let L(f) = lap(f) - k^2 * f

equation induction: γ * ψ = k * F * φ + L(ψ) / S
equation vorticity: γ * L(φ) = -k * (F * L(ψ) - lap(F) * ψ)
boundary all: ψ = 0
boundary all: φ = 0

report scaled_rate = γ * S^(3/5)
solve modes = 1
