# Ultrasound tomography in SI units: a breast phantom in water, inside a ring of 32 receivers, of which four also
# transmit. /targets/scattered is the 4 x 32 matrix of signals. A negative imaginary speed absorbs.
n: 512
box_min: -0.06,-0.06
box_max: 0.06,0.06
frequency: 250e3
background_speed: 1500
objects: fat,gland,lesion
objects_overlap: replace
fat:
  shape: ellipse
  shape_radii: 0.05,0.042
  speed: 1470-0.5i
gland:
  shape: curve
  shape_x: 0.028*cos(t) * (1 + 0.15*cos(5*t))
  shape_y: 0.024*sin(t) * (1 + 0.15*cos(5*t))
  speed: 1520-0.5i
lesion:
  shape: disc
  shape_center: 0.01,0.006
  shape_radius: 0.005
  speed: 1560-0.5i
incident_points: [[0.1, 0], [0, 0.1], [-0.1, 0], [0, -0.1]]
targets_file: ultrasound_ring.csv
