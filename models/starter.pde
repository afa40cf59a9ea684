# Steady heat conduction in a plate with a hot hole.
# Solve it with `spdsl run FILE --out results`, then open results/report.html.
param k = 2        # the conductivity; try `--set k=5`
param cooling = 4  # the heat transfer coefficient of the edges

shape hole = disk((0.6, 0.5), 0.2)
domain box([0, 2], [0, 1]) - hole

field T: scalar

equation heat: div(k * grad(T)) = 0

boundary hole: T = 1
boundary all except hole: k * dn(T) + cooling * T = 0

report power = integral(k * dn(T), on hole)
report mean_temperature = mean(T)
output heat_flux = -k * grad(T)
