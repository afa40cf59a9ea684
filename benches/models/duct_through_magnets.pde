# Liquid metal creeps along an insulating duct through a row of magnets, as in a fusion blanket.
# Reference, from finite elements of order 7: flow = 0.01692836.
param Ha = 100
domain box([-4, 4], [-1, 1], [-1, 1])
periodic x
field u, J: vector, div_free
field p, phi: scalar
let B = (0, (1 + cos(pi * x / 4)) / 2, 0)
equation momentum: grad(p) = lap(u) + Ha^2 * cross(J, B) + (1, 0, 0)
equation ohm: J = -grad(phi) + cross(u, B)
boundary all: u = 0
boundary all: dot(J, n) = 0
constraint: mean(p) = 0
constraint: mean(phi) = 0
report flow = integral(u.x) / 8
solve tolerance = 1e-3, field_tolerance = 1e-2
