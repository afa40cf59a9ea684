# The Roberts dynamo (1972): a lattice of helical cells, as in the Karlsruhe experiment.
# Reference: σ = 0.169171, from the same equation in Fourier modes.
param Rm = 8
param k = 0.5
domain box([0, 2 * pi], [0, 2 * pi])
periodic x, y
wavenumber z = k
field B: vector, div_free
eigenvalue σ
let u = (cos(y), sin(x), sin(y) + cos(x))
equation: σ * B = curl(cross(u, B)) + lap(B) / Rm
solve modes = 1, tolerance = 1e-3
