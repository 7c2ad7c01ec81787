# convolve: the source that vanishes to order 3, with the logarithmic kernel.
n: 4096
source: (x*(1-x)*y*(1-y))^3
kernel: log
