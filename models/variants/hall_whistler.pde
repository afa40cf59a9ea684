# Hall MHD: a whistler wave along a uniform field. d is the ion skin depth.
#   ∂u/∂t + (u·∇)u + ∇p = J×B,   ∂B/∂t = ∇×((u − d J)×B),   J = ∇×B
# A circularly polarised wave of any amplitude turns at the rate ω, with ω² − d k² ω − k² = 0.
# Reference: frequency = (1 + √5)/2 = 1.618034 at d = k = 1.
param d = 1
param k = 1
param amplitude = 0.3

domain box([0, 2*pi/k])
periodic x
time [0, 1]

field u, B: vector(3), div_free
field p: scalar
let J = curl(B)

equation momentum:  dt(u) + advect(u, u) + grad(p) = cross(J, B)
equation induction: dt(B) = curl(cross(u - d * J, B))
constraint: mean(p) = 0

let helix = amplitude * (0, cos(k*x), -sin(k*x))
let speed = d*k/2 + sqrt(1 + (d*k/2)^2)
initial: B = (1, 0, 0) + helix
initial: u = -helix / speed

report frequency = at(cross(B, dt(B)).x, x = 0) / amplitude^2
