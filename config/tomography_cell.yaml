# Optical diffraction tomography, in micrometres: a cell in water, lit along z and from four tilted directions. The
# fields behind it are the data of the inverse problem.
n: 128,128,96
box_min: -6,-6,-4.5
box_max: 6,6,4.5
wavelength: 0.633
background_index: 1.333
objects: cytoplasm,nucleus,droplet
objects_overlap: replace
cytoplasm:
  shape: ellipsoid
  shape_radii: 5,4,3
  index: 1.36
nucleus:
  shape: ball
  shape_center: 1,0.5,0
  shape_radius: 1.8
  index: 1.385
droplet:
  shape: ball
  shape_center: -2.5,-1,0.5
  shape_radius: 0.4
  index: 1.46
incident_directions: [[0, 0, 1], [0.5, 0, 1], [-0.5, 0, 1], [0, 0.5, 1], [0, -0.5, 1]]
output_fields: total,contrast
