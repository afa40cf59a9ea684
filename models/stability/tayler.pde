# The kink of a liquid-metal column that carries a uniform current, with an insulator round it.
# Reference: Ha = 21.09 (Rüdiger, Schultz and Gellert, 2011).
param Ha = 22
param k = 2.4
coordinates cylindrical(r)
domain box([0, 1])
wavenumber phi = 1, z = k
field u, b: vector(3), div_free
field p: scalar
eigenvalue σ
let B = (0, r, 0)
equation: σ * u + grad(p) = lap(u) + Ha^2 * (advect(B, b) + advect(b, B))
equation: σ * b = curl(cross(u, B)) + lap(b)
boundary all: u = 0
boundary all: b = vacuum(b)
critical Ha over k
solve modes = 1, tolerance = 1e-3
