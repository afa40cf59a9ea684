# A standing Alfvén wave between conducting walls, damped by viscosity and resistivity.
#   ∂v/∂t = ∂b/∂x + ν ∇²v,   ∂b/∂t = ∂v/∂x + η ∇²b
# Reference: for ν = η, v = sin x cos t exp(−ν t), so energy = exp(−2)/4 = 0.03383382.
param ν = 0.01
param η = 0.01

domain box([0, pi])
time [0, 100]

field v, b: scalar  # the velocity and the field across the uniform field, which lies along x

equation momentum:  dt(v) = dx(b) + ν * lap(v)
equation induction: dt(b) = dx(v) + η * lap(b)

boundary all: v = 0
boundary all: dn(b) = 0
initial: v = sin(x)
initial: b = 0

report energy = mean(v^2 + b^2) / 2
