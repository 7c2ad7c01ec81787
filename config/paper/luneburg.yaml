# scatter: the Luneburg lens, whose contrast has a kink.
n: 4096
wavenumber: 40*pi
contrast: "r < 0.45 ? (r/0.45)^2 - 1 : 0"
ksp_rtol: 1e-10
