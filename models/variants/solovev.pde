# The Grad–Shafranov equation in a D-shaped section, with Solov'ev's profiles.
#   r² ∇·(∇ψ/r²) = −r² p′ − FF′,   p′ = −2 (1 + 1/E²),   FF′ = 0
# Reference: ψ = r²z²/E² + (r² − 1)²/4 − a², so axis_flux = −0.09.
param a = 0.3  # about the minor radius
param E = 1.7  # the elongation

coordinates axisymmetric
let edge(s) = sqrt(1 + 2*a*cos(s))
domain curve(s in [0, 2*pi], (edge(s), E * a * sin(s) / edge(s)))

field ψ: scalar
equation balance: r^2 * div(grad(ψ) / r^2) = 2 * (1 + 1/E^2) * r^2
boundary all: ψ = 0

report axis_flux = minimum(ψ)
