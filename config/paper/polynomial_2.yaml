# convolve: a source that vanishes to order 2 at the edge of the box, which limits the order of the error.
n: 4096
source: (x*(1-x)*y*(1-y))^2
kernel: power
kernel_exponent: -1
