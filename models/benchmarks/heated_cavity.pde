# Boussinesq convection of air in a square with one hot and one cold side.
# Reference: nusselt = 1.118, 2.243, 4.519 at Ra = 1e3, 1e4, 1e5 (de Vahl Davis 1983, good to 1 %)
# and 8.825 at Ra = 1e6 (Le Quéré 1991).
param Ra = 1e6
param Pr = 0.71

domain box([0, 1], [0, 1])
side hot: x = 0
side cold: x = 1

field u: vector, div_free
field p, T: scalar

equation momentum: advect(u, u) + grad(p) = Pr * lap(u) + (0, Ra * Pr * T)
equation heat:     advect(u, T) = lap(T)

boundary all: u = 0
boundary hot: T = 1/2
boundary cold: T = -1/2
boundary all except hot, cold: dn(T) = 0
constraint: mean(p) = 0

continue Ra from 1e3

report nusselt = mean(dn(T), on hot)

solve tolerance = 1e-4
