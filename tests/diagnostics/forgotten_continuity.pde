domain box([0, 1], [0, 1])
field u: vector
field p: scalar                                         #: error too_few_equations
equation: grad(p) = lap(u)
boundary all: u = 0
