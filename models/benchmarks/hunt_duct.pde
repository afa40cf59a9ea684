# Hunt's flow: a liquid metal in a square duct, across a field along y. The walls that the field
# crosses are thin conductors. w is the axial velocity and b the induced axial field.
# Reference: flow_rate = 1.405e-3 at Ha = 500, c = 0.01 (Smolentsev et al. 2015).
param Ha = 500
param c = 0.01  # the wall's conductance over the fluid's

domain box([-1, 1], [-1, 1])
side hartmann_walls: y = -1, y = 1
side side_walls: x = -1, x = 1

field w, b: scalar

equation momentum:  lap(w) + Ha * dy(b) = -1
equation induction: lap(b) + Ha * dy(w) = 0

boundary all: w = 0
boundary side_walls: b = 0
boundary hartmann_walls: b + c * dn(b) = 0

layer hartmann_walls: thickness = 1/Ha
layer side_walls: thickness = 1/sqrt(Ha)

report flow_rate = integral(w)

solve tolerance = 5e-5
