domain box([0, 1], [0, 1])
field u: scalar
field T: scalar                                         #: warning missing_boundary
equation: lap(u) = T
equation: lap(T) = 0
boundary all: u = 0
boundary y = 0, y = 1: T = y
boundary x = 0, x = 1: dn(u) = 0
