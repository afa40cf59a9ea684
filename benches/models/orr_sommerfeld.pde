# The Orr–Sommerfeld equation for U = 1 − y², whose eigenvalue is the wave speed.
# Reference: c = 0.23752649 + 0.00373967 i (Orszag, 1971).
param Re = 10000
coordinates cartesian(y)
domain box([-1, 1])
field v: scalar
eigenvalue c near 0.24 + 0.01 * i
let ω = dy(dy(v)) - v
equation: (1 - y^2 - c) * ω + 2 * v = (dy(dy(ω)) - ω) / (i * Re)
boundary all: (v, dy(v)) = 0
solve modes = 2
