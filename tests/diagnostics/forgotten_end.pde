domain box([0, 1])
field w: scalar                                         #: error missing_boundary
equation: diff(w, x, 4) = 1
boundary all: w = 0
