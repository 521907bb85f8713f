# Different objects of one kind, and subjects that change their pose, as changes to default.yaml. It needs
# an extractor that describes a grid of patches; the Python package brings DINOv2.

matching:
  semantic: true

pairs:
  choice: sequence  # each image with the next 20, and then at doubling distances; any order will do
  neighbours: 40

geometry:
  enabled: false

solver:
  lambda: 0.02       # a map is often unsure of a patch, so a match that it lacks says little
  trust_maps: false  # the votes have weighed each match
