# A tokamak equilibrium with a set current I, and profiles given in the normalised flux ψn.
#   r ∇·(∇ψ/r²) = −J,   J = C (β r + (1 − β)/r) (1 − ψn²)²,   ψn = 1 − ψ / max ψ,   ∫ J dr dz = I
# Reference: axis_flux = 0.124577 and C = 4.516818, by Chebyshev collocation; circulation = I = 1.
param I = 1
param β = 0.6   # the pressure's share of the current at r = 1
param a = 0.32  # the minor radius
param κ = 1.7   # the elongation
param δ = 0.33  # the triangularity

coordinates axisymmetric
domain curve(s in [0, 2*pi], (1 + a * cos(s + δ * sin(s)), κ * a * sin(s)))

field ψ: scalar
unknown C
let ψn = 1 - ψ / maximum(ψ)  # 0 on the magnetic axis, and 1 at the wall
let J = C * (β * r + (1 - β) / r) * (1 - ψn^2)^2
let B = curl(ψ / r)

equation balance: r * div(grad(ψ) / r^2) = -J
boundary all: ψ = 0
constraint current: integral(J / (2*pi*r)) = I

output current_density = J
report axis_flux = maximum(ψ)
report circulation = integral(cross(n, B) / (2*pi*r), on all)
