# The Grad–Shafranov equation with a peaked profile, whose height C gives a set total current I.
#   r ∇·(∇ψ/r²) = −J,   J = C (β r + (1 − β)/r) exp(peaking ψ),   ∫ J dr dz = I
# Reference: by Ampère's law, circulation = I = 1.
param I = 1
param β = 0.6
param peaking = 10
param a = 0.32  # the minor radius
param κ = 1.7   # the elongation
param δ = 0.33  # the triangularity

coordinates axisymmetric
domain curve(s in [0, 2*pi], (1 + a * cos(s + δ * sin(s)), κ * a * sin(s)))

field ψ: scalar
unknown C
let J = C * (β * r + (1 - β) / r) * exp(peaking * ψ)
let B = curl(ψ / r)

equation balance: r * div(grad(ψ) / r^2) = -J
boundary all: ψ = 0
constraint current: integral(J / (2*pi*r)) = I

report axis_flux = maximum(ψ)
report circulation = integral(cross(n, B) / (2*pi*r), on all)
