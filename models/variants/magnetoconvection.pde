# Boussinesq magnetoconvection: a steady roll in a vertical field, between stress-free walls.
#   (u·∇)u/Pr + ∇p = ∇²u + Ra T ŷ + ζ Q (∇×B)×B,   ∇×(u×B) = ζ ∇×∇×B,   u·∇T = ∇²T
# Reference: buoyancy's work is all dissipated, so power_ratio = 1.
param Ra = 3000
param Q = 20   # Chandrasekhar's number
param Pr = 1
param ζ = 5    # magnetic over thermal diffusivity

domain box([0, 1], [0, 1])

field u, B: vector, div_free
field p, T: scalar
let J = curl(B)

equation momentum:  advect(u, u) / Pr + grad(p) = lap(u) + (0, Ra * T) + ζ * Q * cross(J, B)
equation induction: curl(cross(u, B)) = ζ * curl(J)
equation heat:      advect(u, T) = lap(T)

boundary all: dot(u, n) = 0
boundary all: curl(u) = 0
boundary all: B.x = 0
boundary x = 0, x = 1: J = 0
boundary x = 0, x = 1: dn(T) = 0
boundary y = 0, y = 1: T = 1 - y
constraint: mean(p) = 0
constraint: mean(B.y) = 1

# Rest is a solution too, so the iteration must start from a roll.
guess u = 4 * curl(sin(pi*x) * sin(pi*y))
guess B = (0, 1)
guess T = 1 - y - 0.25 * cos(pi*x) * sin(pi*y)

report nusselt = mean(dn(T), on y = 0)
report power_ratio = mean(curl(u)^2 + ζ^2 * Q * J^2) / (Ra * mean(T * u.y))
