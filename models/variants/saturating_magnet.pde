# A quarter of an iron yoke round a bar that carries a current I. The B–H curve is a table.
#   ∇×H = J,   B = ∇×A,   |H| = iron.H(|B|) in the yoke
# The table samples Fröhlich's law, B = μ0 H + 2 T · H / (H + 600 A/m). Put your own curve there.
# Reference: flux = 0.0453617 Wb/m, the integral of B(H) across the yoke with H = I / (2π r).
param I = 400
param μ0 = 4e-7 * pi
data iron = "soft_iron.csv"

shape bar = disk((0, 0), 0.01)
shape yoke = disk((0, 0), 0.05) - disk((0, 0), 0.02)
domain disk((0, 0), 0.05) * box([0, 1], [0, 1])
side mirrors: x = 0, y = 0

field A: scalar
let B = curl(A)
let b = sqrt(dot(B, B) + 1e-12)  # never quite 0, so that H/b has a value at the start
let H = if(inside(yoke), iron.H(b) / b, 1 / μ0) * B

equation ampere: curl(H) = if(inside(bar), I / (pi * 0.01^2), 0)
boundary mirrors: dn(A) = 0
boundary all except mirrors: A = 0

output flux_density = B
report flux = at(A, x = 0.02, y = 0)
solve tolerance = 1e-3
