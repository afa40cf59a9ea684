domain box([0, 1], [0, 1])
field u: scalar
equation: lap(u) = 1
boundary all: u = 0
boundary x = 2: u = 1                                   #: error empty_selector
boundary x = 0, y = 0.5: u = 1                          #: error empty_selector
boundary all where x > 3: u = 1                         #: error empty_selector
boundary disk((0.5, 0.5), 0.1): u = 1                   #: error empty_selector
