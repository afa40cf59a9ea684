# The incompressible Orszag–Tang vortex.
# Reference, from a Fourier method: kinetic = 0.382460043, magnetic = 0.430559165.
param ν = 0.05

domain box([0, 2*pi], [0, 2*pi])
periodic x, y
time [0, 1]

field u, B: vector, div_free
field p: scalar

equation momentum:  dt(u) + advect(u, u) + grad(p) = cross(curl(B), B) + ν * lap(u)
equation induction: dt(B) = curl(cross(u, B)) + ν * lap(B)

initial: u = (-sin(y), sin(x))
initial: B = (-sin(y), sin(2*x))
constraint: mean(p) = 0

report kinetic = mean(dot(u, u)) / 2
report magnetic = mean(dot(B, B)) / 2
