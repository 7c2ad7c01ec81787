# convolve: the kernel -x / (2 pi r^2), given as a formula, on the Laplacian of (x (1-x) y (1-y))^4.
n: 256
kernel: formula
kernel_formula: -x / (2*pi*r^2)
source: >
  4*(x*(1-x)*y*(1-y))^2 * (
  (3*(1-2*x)^2 - 2*x*(1-x)) * (y*(1-y))^2 +
  (3*(1-2*y)^2 - 2*y*(1-y)) * (x*(1-x))^2)
exact: 4*(2*x - 1) * (x*(1-x))^3 * (y*(1-y))^4
