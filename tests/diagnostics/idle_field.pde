domain box([0, 1], [0, 1])
field u: scalar
equation: lap(u) = 1
boundary all: u = 0
field T: scalar                                         #: error unused_field
