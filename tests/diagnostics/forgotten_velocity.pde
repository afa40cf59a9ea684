domain box([0, 1])
time [0, 1]
field u: scalar                                         #: error missing_initial
equation: dt(dt(u)) = lap(u)
boundary all: u = 0
initial: u = sin(pi * x)
