domain box([0, 1], [0, 1])
field u: scalar                                         #: error missing_boundary
equation: lap(u) = 1
boundary x = 0, x = 1, y = 0: u = 0
