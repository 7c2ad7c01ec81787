# convolve: the kernel -x / (2 pi r^2), given as a formula, on the Laplacian of (x (1-x) y (1-y))^5.
n: 256
kernel: formula
kernel_formula: -x / (2*pi*r^2)
source: >
  5*(x*(1-x)*y*(1-y))^3 * (
  (4*(1-2*x)^2 - 2*x*(1-x)) * (y*(1-y))^2 +
  (4*(1-2*y)^2 - 2*y*(1-y)) * (x*(1-x))^2)
exact: 5*(2*x - 1) * (x*(1-x))^4 * (y*(1-y))^5
