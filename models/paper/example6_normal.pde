# Example 6 of the SP-RaNN paper with B·n = 0, made well posed by giving the current on the wall.
# Best published relative errors, without that condition: u 2.63e-7, B 3.45e-6.
include "example6_normal_as_printed.pde"

boundary all: curl(B) = manufactured
