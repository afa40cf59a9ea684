# A cube of air between a hot and a cold wall, at Ra = 1e4.
# Reference, from a spectral code: Nu = 2.0551083.
param Ra = 1e4
param Pr = 0.71
domain box([0, 1], [0, 1], [0, 1])
field u: vector, div_free
field p, T: scalar
equation momentum: advect(u, u) + grad(p) = Pr * lap(u) + (0, 0, Ra * Pr * T)
equation heat: advect(u, T) = lap(T)
boundary all: u = 0
boundary x = 0, x = 1: T = 0.5 - x
boundary all except x = 0, x = 1: dn(T) = 0
constraint: mean(p) = 0
report Nu = mean(u.x * T - dx(T))
solve tolerance = 1e-3
