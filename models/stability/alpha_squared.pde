# A mean-field dynamo in a ball with a uniform α, and an insulator outside.
# Reference: the dipole sets in at α = 4.49341, the first root of tan α = α (Krause and Rädler, 1980).
param α = 4.4
coordinates spherical(r, theta)
domain box([0, 1], [0, pi])
field B: vector(3), div_free
eigenvalue σ
equation: σ * B = α * curl(B) + lap(B)
boundary all: B = vacuum(B)
critical α
solve modes = 1, tolerance = 1e-3
