# The least Reynolds number at which a wave grows in a channel, from the Navier–Stokes equations.
# Reference: Re = 5772.22 at k = 1.0205 (Orszag, 1971), to more digits by Chebyshev collocation.
param Re = 8000
param k = 1
coordinates cartesian(y)
domain box([-1, 1])
wavenumber x = k
field u: vector(3), div_free
field p: scalar
equation: dt(u) + advect(u, u) + grad(p) = lap(u) / Re + (2 / Re, 0, 0)
boundary all: u = 0
constraint: mean(p) = 0
stability σ
critical Re over k
solve modes = 1
