# Tollmien–Schlichting waves in a channel across a field, at small magnetic Prandtl number.
# Reference: for Ha = 1, Re = 10016.26 at k = 0.97183 (Takashima, 1996).
param Re = 10000
param k = 0.97183
param Ha = 1
coordinates cartesian(y)
domain box([-1, 1])
wavenumber x = k
field u: vector, div_free
field p: scalar
let drive = Ha^2 * cosh(Ha) / (cosh(Ha) - 1)
equation: dt(u) + advect(u, u) + grad(p) = (lap(u) + (drive - Ha^2 * u.x, 0)) / Re
boundary all: u = 0
constraint: mean(p) = 0
stability σ
critical Re
solve modes = 1, tolerance = 1e-4
