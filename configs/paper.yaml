# The paper's recipe (Section 5.2), as changes to default.yaml: dense SIFT and RANSAC, then about a hundred
# samples an image, solved by the convex program. A sample is carried from image to image by the matches around
# it, so the tracks are good only to about 0.02 of the width.

sampling:
  enabled: true
  min_points: 60

geometry:
  enabled: false

solver:
  method: sdp
  lambda: 0.04     # the paper's is about 0.3, which cuts the long tracks around an object
  tolerance: 0.01  # on photographs the rounding settles long before the gap closes
