# A living cell in water under a helium-neon laser, in micrometres, seen by a line of detectors behind it.
n: 512
box_min: -8,-8
box_max: 8,8
wavelength: 0.633
background_index: 1.333
objects: cytoplasm,nucleus
objects_overlap: replace
cytoplasm:
  shape: ellipse
  shape_radii: 7,5
  index: 1.365
nucleus:
  shape: disc
  shape_center: 1.5,0.5
  shape_radius: 2.2
  index: 1.39
incident_angles: -30,0,30
targets_file: optical_cell.csv
far_field: 720
