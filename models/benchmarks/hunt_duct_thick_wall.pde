# Hunt's flow with the induced field b solved inside the two conducting walls as well.
# The walls keep their conductance ratio c as they thin, so flow_rate tends to the thin-wall
# value: 1.930959107e-2 at Ha = 100, c = 0.01, from Hunt's series.
param Ha = 100
param c = 0.01
param thickness = 0.1

shape fluid = box([-1, 1], [-1, 1])
shape duct = box([-1, 1], [-1 - thickness, 1 + thickness])
shape wall = duct - fluid
domain duct

field w: scalar, in fluid
field b: scalar

equation momentum in fluid:  lap(w) + Ha * dy(b) = -1
equation induction in fluid: lap(b) + Ha * dy(w) = 0
equation conduction in wall: lap(b) = 0

boundary all: w = 0
boundary all: b = 0

# The normal current and the tangential electric field are continuous.
let resistivity = if(inside(fluid), 1, thickness / c)
interface fluid: jump(b) = 0
interface fluid: jump(resistivity * dn(b)) = 0

# Starting cuts, graded towards the side layers and the Hartmann layers.
let near(power) = 1 - Ha^(-power)
patches x = [-1, -near(1/2), -near(1/4), near(1/4), near(1/2), 1],
        y = [-1 - thickness, -1, -near(1), -near(2/3), -near(1/3),
             near(1/3), near(2/3), near(1), 1, 1 + thickness]

report flow_rate = integral(w, in fluid)
