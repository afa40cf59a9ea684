domain box([0, 1], [0, 1])
field a: vectr                                          #: error bad_field
field b: scalar, div_free                               #: error bad_field
field c: vector, divfree                                #: error bad_field
field d: vector(4)                                      #: error bad_setting
equation: a + b = c + d
