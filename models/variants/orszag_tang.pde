# The Orszag–Tang vortex, with the energy that it has turned into heat.
#   ∂u/∂t + (u·∇)u + ∇p = (∇×B)×B + ν ∇²u,   ∂B/∂t = ∇×(u×B) + η ∇²B
# Reference: total = kinetic + magnetic + heat = 1 at all times.
param ν = 0.05
param η = 0.05

domain box([0, 2*pi], [0, 2*pi])
periodic x, y
time [0, 1]

field u, B: vector, div_free
field p: scalar
unknown heat

equation momentum:  dt(u) + advect(u, u) + grad(p) = cross(curl(B), B) + ν * lap(u)
equation induction: dt(B) = curl(cross(u, B)) + η * lap(B)
constraint: dt(heat) = mean(ν * curl(u)^2 + η * curl(B)^2)
constraint: mean(p) = 0

initial: u = (-sin(y), sin(x))
initial: B = (-sin(y), sin(2*x))
initial: heat = 0

report kinetic = mean(dot(u, u)) / 2
report magnetic = mean(dot(B, B)) / 2
report total = kinetic + magnetic + heat
output current = curl(B)
