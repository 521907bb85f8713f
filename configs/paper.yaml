# The paper's recipe (Section 5.2), as changes to default.yaml: dense SIFT and RANSAC, then about a hundred
# samples an image, solved by the convex program. Samples in different images are not the same physical
# point, so the tracks are good only to about 0.02 of the width.

sampling:
  enabled: true
  min_points: 60

geometry:
  enabled: false

solver:
  method: sdp
  lambda: 0.06         # the paper's is about 0.3, which cuts the long tracks around an object
  max_iterations: 150  # on photographs the rounding settles long before the gap closes
