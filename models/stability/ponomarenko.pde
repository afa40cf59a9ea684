# A screw flow in a conductor at rest: the dynamo of the Riga experiment.
# Reference: Rm = 17.7221 at this pitch and wave number (Gailitis and Freibergs, 1976).
param Rm = 20
param k = -0.3875
param pitch = 1.3141
coordinates cylindrical(r)
domain box([0, inf])
wavenumber phi = 1, z = k
field B: vector(3), div_free
eigenvalue σ
let u = if(r < 1, Rm / sqrt(1 + pitch^2), 0) * (0, r, pitch)
equation: σ * B = curl(cross(u, B) - curl(B))
boundary r = inf: B = 0
critical Rm
solve modes = 1, tolerance = 1e-4
