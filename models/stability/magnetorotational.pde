# A Keplerian shear threaded by a vertical field, in the local frame. Speeds are Alfvén's, and Ω = 1.
# Reference: with equal viscosity and resistivity, σ = 3/4 − ηk² where k = √15/4 (Balbus and Hawley, 1991).
param η = 0.05
coordinates cartesian(z)
domain box([0, 4 * pi / sqrt(15)])
field u, v, a, b: scalar
eigenvalue σ
equation radial_flow: σ * u = 2 * v + dz(a) + η * lap(u)
equation azimuthal_flow: σ * v = -u / 2 + dz(b) + η * lap(v)
equation radial_field: σ * a = dz(u) + η * lap(a)
equation azimuthal_field: σ * b = -3 * a / 2 + dz(v) + η * lap(b)
boundary all: (dz(u), dz(v)) = 0
boundary all: (a, b) = 0
solve modes = 1
