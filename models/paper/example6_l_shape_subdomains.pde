# The L of Example 6 as the SP-RaNN paper divides it: networks for u and B on each of three
# squares, and one for p over the whole domain. The paper gives plots only.
include "example6_l_shape.pde"

patches x = [-1, 0, 1], y = [-1, 0, 1]
basis p: extent = global
