# Convection sets in between two rigid plates, heated from below.
# Reference: Ra = 1707.762 at k = 3.1163 (Chandrasekhar, 1961).
param Ra = 1500
param k = 3
param Pr = 1
coordinates cartesian(z)
domain box([0, 1])
wavenumber x = k
field u: vector, div_free
field p, T: scalar
equation: dt(u) + advect(u, u) + grad(p) = Pr * lap(u) + (0, Ra * Pr * T)
equation: dt(T) + advect(u, T) = lap(T)
boundary all: u = 0
boundary all: T = 1 - z
constraint: mean(p) = 0
stability σ
critical Ra over k
solve modes = 1
