# convolve: Poisson's equation for a uniform square. The paper prints [0.3, 0.7]^2, but its errors fit this square.
n: 4096
kernel: laplace
source: 1
shape: box
shape_min: 0.25,0.25
shape_max: 0.75,0.75
