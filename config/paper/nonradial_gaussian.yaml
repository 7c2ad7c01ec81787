# convolve: the kernel -x / (2 pi r^2), which is the x-derivative of the Laplace kernel, on a Gaussian's Laplacian.
n: 64
kernel: laplace
kernel_derivative: x
source: 1000*(250*r^2 - 1) * exp(-250*r^2)
exact: 500*(x - 0.5) * exp(-250*r^2)
