domain box([0, 1], [0, 1])
time [0, 1]
field B: vector, div_free
equation: dt(B) = lap(B)
boundary all: B = 0
initial: B = (x, y)                                     #: error bad_initial
