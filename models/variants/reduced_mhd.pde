# Ideal reduced MHD in the plane across a strong field. With [a, b] = ∇a×∇b,
#   ∂ψ/∂t + [φ, ψ] = 0,   ∂∇²φ/∂t + [φ, ∇²φ] = [ψ, ∇²ψ]
# Reference: energy = 1, cross_helicity = 0.5 and flux_squared = 0.625 are conserved.
domain box([0, 2*pi], [0, 2*pi])
periodic x, y
time [0, 0.5]

field φ, ψ: scalar  # the stream function and the flux function
let bracket(a, b) = cross(grad(a), grad(b))

equation induction: dt(ψ) + bracket(φ, ψ) = 0
equation vorticity: dt(lap(φ)) + bracket(φ, lap(φ)) = bracket(ψ, lap(ψ))
constraint: mean(φ) = 0

initial: φ = cos(x) + cos(y)
initial: ψ = cos(2*x)/2 + cos(y)

report energy = mean(norm(grad(φ))^2 + norm(grad(ψ))^2) / 2
report cross_helicity = mean(dot(grad(φ), grad(ψ)))
report flux_squared = mean(ψ^2)
