# The s2t2 dynamo of Dudley and James (1989): two rolls in a ball, with an insulator outside.
# Reference: σ = 9.3373, from the same equation in spherical harmonics.
param Rm = 100
coordinates spherical(r, theta)
domain box([0, 1], [0, pi])
wavenumber phi = 1
field B: vector(3), div_free
eigenvalue σ
let F = (r^2 * sin(pi * r) * (3 * cos(theta)^2 - 1) / 2, 0, 0)
let u = curl(F) + 0.14 * curl(curl(F))
equation: σ * B = Rm * curl(cross(u, B)) + lap(B)
boundary all: B = vacuum(B)
solve modes = 1, tolerance = 1e-3
