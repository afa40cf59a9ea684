# The mode that starts vortex shedding behind a cylinder in a channel, at Re = 60.
# Reference: σ = 0.5034 ± 10.2452 i, from finite elements of order 6.
param ν = 0.001
shape body = disk((0.2, 0.2), 0.05)
domain box([0, 2.2], [0, 0.41]) - body
field u: vector, div_free
field p: scalar
equation: dt(u) + advect(u, u) + grad(p) = ν * lap(u)
boundary x = 0: u = (3.6 * y * (0.41 - y) / 0.41^2, 0)
boundary y = 0, y = 0.41, body: u = 0
boundary x = 2.2: ν * dn(u) = p * n
stability σ
solve modes = 2
