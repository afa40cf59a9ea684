# Three periods of pulsating flow from rest.
# Reference, from a sum over Bessel modes: flow = 0.46521114.
domain disk((0, 0), 1)
time [0, 3]
field w: scalar
equation: dt(w) = 10 * cos(2 * pi * t) + 0.04 * lap(w)
boundary all: w = 0
initial: w = 0
report flow = integral(w)
