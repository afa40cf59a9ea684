domain polygon((0, 0), (1, 0), (1, 2), (0, 1))
periodic x                                              #: error bad_periodic
field u: scalar
equation: lap(u) = 1
boundary all: u = 0
