# The paper's recipe (Section 5.2), as changes to default.yaml: dense SIFT and RANSAC, then about a hundred
# samples an image, solved by the convex program. Samples in different images are not the same physical
# point, so the tracks are good only to about 0.02 of the width.

sampling:
  enabled: true
  min_points: 70

geometry:
  enabled: false

solver:
  method: sdp
  max_iterations: 150  # on photographs the rounding settles long before the gap closes
