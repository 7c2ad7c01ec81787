# The paper's Luneburg lens at its largest size: 54 wavelengths across, it focuses a plane wave on its far rim.
n: 4096
wavenumber: 120*pi
permittivity: "r < 0.45 ? 2 - (r/0.45)^2 : 1"
ksp_rtol: 1e-10
far_field: 360
