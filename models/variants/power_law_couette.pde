# A shear-thinning fluid between long cylinders, the inner one turning.
#   ∇p = ∇·τ,   τ = γ̇^(m − 1) S,   S = ∇u + ∇uᵀ,   γ̇² = S:S/2
# Reference: torque = 2π (2/m / (1 − 2^(−2/m)))^m = 12.97849 at m = 0.5.
param m = 0.5

coordinates axisymmetric
domain box([1, 2], [0, 1])
periodic z

field u: vector(3), div_free
field p: scalar
let S = grad(u) + transpose(grad(u))
let τ = (inner(S, S) / 2)^((m - 1) / 2) * S

equation momentum: grad(p) = div(τ)
boundary r = 1: u = (0, 1, 0)
boundary r = 2: u = 0
constraint: mean(p) = 0

# At rest the viscosity is infinite, so the iteration starts from the Newtonian flow.
guess u = (0, (4/r - r) / 3, 0)

report torque = integral(r * dot(τ, n).phi, on r = 1)
