# Every setting, at its default. Copy the lines that you want to change into a file for --config, or give
# one as --set section.key=value. A relative path is relative to the file that holds it.

features:
  detector: keypoints  # keypoints: over-complete SIFT detections. grid: SIFT on a regular grid
  working_size: 1600   # the long side, in pixels, that larger images are scaled down to
  max_points: 8000     # for each image; time for matching grows with its square
  contrast: 0.005      # SIFT's threshold; lower finds more points in flat or dark areas

# An image that masks all images, or a folder with NAME.png or STEM.png for each image that has a mask.
# No point lies where a mask is black or transparent.
masks: ""

pairs:
  choice: auto    # all; similar; sequence, for video frames; auto: a few similar ones, and then those
                  # that the tracks and the cameras propose
  neighbours: 20  # for each image, under similar and sequence; auto picks among as many
  list: ""        # a table of image_a,image_b that replaces the choice
  marks: ""       # a table of image_a,image_b,verdict, which is true or false; the report writes one

matching:
  ratio: 0.85        # Lowe's ratio test, applied both ways
  tolerance: 0.0015  # how far a match may be from its epipolar line, as a share of the long side
  min_matches: 15    # a pair with fewer inliers matched nothing
  tilts: true        # match again under simulated tilts where images hang on weak pairs
  deformable: true   # align the pictures that SIFT cannot join, such as sections with different stains
  semantic: false    # match a grid of patches by what they show, with no geometry; use --preset semantic

# The paper's reduction of each image to about a hundred points.
sampling:
  enabled: false
  min_maps: 2    # points that appear in fewer maps are removed
  spacing: 0.05  # between samples, as a share of the width
  min_points: 0  # the spacing shrinks in an image that would get fewer samples

# Geometric evidence for the solver. It needs positions, and is not used on samples.
geometry:
  enabled: true
  pair_tests: true  # test each pair against what stronger pairs imply
  cameras: true     # find cameras where the scene has depth, and test tracks in all their views
  guided: true      # look for more matches where the geometry says they are

# What you know of the lenses. With auto, the images decide.
lens:
  model: auto    # perspective, fisheye, or equirectangular for panoramas of the whole sphere
  sharing: auto  # one: images of one size have one lens, whatever their EXIF says; each: a lens for each image

# Cameras that you have. The result is in their world.
given:
  model: ""    # the folder of a COLMAP model, in text or binary; --cameras is short for this
  fixed: true  # false takes them as a start, and adjusts their poses and lenses

# What follows the solver, where geometry was used and the images are at hand.
refine:
  align: true          # move each track's points to where their patches agree, and drop those that never do
  follow: true         # with align: follow each track into further images, and join those of one 3-D point
  given_points: false  # do so in `solve --images` too, which otherwise keeps the points that it was given

solver:
  method: auto              # auto, paper, sdp, spectral, rpca or union-find
  universe: auto            # m: the most tracks and unmatched points, together, of one scene
  lambda: auto              # the charge for an implied match, against 1 for a match that is kept
  doubly_stochastic: false  # paper, sdp: the constraints of the paper's second remark, for when m is unknown
  trust_maps: true          # auto: weigh whole maps by their agreement, where geometry has not weighed them
  max_iterations: 1000      # paper, sdp, rpca; the proofs of auto take at most 100
  tolerance: 0.001          # sdp: the relative gap that counts as converged. paper: the residual

seed: 0    # for RANSAC and the solver
cache: ""  # where features and matches are kept; the output folder's cache/ if empty
