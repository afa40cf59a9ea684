# A vertical field delays convection between stress-free, insulating plates.
# Reference: the least of (π² + k²)((π² + k²)² + π²Q)/k², which is 2653.71 for Q = 100 (Chandrasekhar, 1961).
param Ra = 2500
param k = 3.5
param Q = 100
coordinates cartesian(z)
domain box([0, 1])
wavenumber x = k
field u: vector, div_free
field p, T: scalar
eigenvalue σ
equation: σ * u + grad(p) = lap(u) + (-Q * u.x, Ra * T)
equation: σ * T = u.z + lap(T)
boundary all: (u.z, dz(u.x), T) = 0
critical Ra over k
solve modes = 1
