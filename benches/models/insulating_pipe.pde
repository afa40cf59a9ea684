# Flow along an insulating pipe, across a strong field.
# Reference, from the same model in polar form: flow = 0.0026549886.
param Ha = 1000
domain disk((0, 0), 1)
field w, b: scalar
equation: lap(w) + Ha * dx(b) = -1
equation: lap(b) + Ha * dx(w) = 0
boundary all: (w, b) = 0
report flow = integral(w)
solve tolerance = 1e-4
