# A cube with a smoothly driven lid at Re = 100.
# Reference, from a spectral code: energy = 0.0061737041.
domain box([0, 1], [0, 1], [0, 1])
field u: vector, div_free
field p: scalar
equation: advect(u, u) + grad(p) = lap(u) / 100
boundary z = 1: u = (256 * (x * (1 - x) * y * (1 - y))^2, 0, 0)
boundary all except z = 1: u = 0
constraint: mean(p) = 0
report energy = integral(dot(u, u)) / 2
solve tolerance = 1e-3
