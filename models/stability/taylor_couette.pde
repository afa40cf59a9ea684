# Taylor vortices between a turning cylinder and one at rest, of twice its radius.
# Reference: Re = 68.186 at k = 3.16 (DiPrima and Swinney, 1981).
param Re = 70
param k = 3
coordinates cylindrical(r)
domain box([1, 2])
wavenumber z = k
field u: vector(3), div_free
field p: scalar
equation: dt(u) + advect(u, u) + grad(p) = lap(u) / Re
boundary all: u = (0, 2 - r, 0)
constraint: mean(p) = 0
stability σ
critical Re over k
solve modes = 1
