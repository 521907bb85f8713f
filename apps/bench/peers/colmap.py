"""COLMAP on the CPU, at its defaults but for the working size.

match IMAGES DATABASE THREADS       extracts features at up to 1,600 pixels, and matches all pairs
map IMAGES DATABASE THREADS POSES   writes a table of the largest model's cameras
"""

import csv
import sys
import tempfile

import pycolmap

step, images, database, threads = sys.argv[1:5]
cores = int(threads) or -1
pycolmap.set_random_seed(0)
if step == "match":
    extraction = pycolmap.FeatureExtractionOptions(max_image_size=1600, num_threads=cores)
    pycolmap.extract_features(database, images, extraction_options=extraction, device=pycolmap.Device.cpu)
    matching = pycolmap.FeatureMatchingOptions(num_threads=cores)
    pycolmap.match_exhaustive(database, matching_options=matching, device=pycolmap.Device.cpu)
else:
    options = pycolmap.IncrementalPipelineOptions(num_threads=cores, random_seed=0, extract_colors=False)
    with tempfile.TemporaryDirectory() as folder:
        models = pycolmap.incremental_mapping(database, images, folder, options).values()
    largest = max(models, key=lambda model: model.num_reg_images(), default=pycolmap.Reconstruction())
    with open(sys.argv[5], "w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["image", *(f"p{k}" for k in range(12))])
        for image in largest.images.values():
            if image.has_pose:
                table.writerow([image.name, *image.cam_from_world().matrix().flat])
