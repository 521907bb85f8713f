"""COLMAP on the CPU, set up as a practised user would.

match IMAGES DATABASE THREADS MODE MODEL   extracts features at up to 1,600 pixels, and matches them
incremental IMAGES DATABASE THREADS POSES  writes a table of the largest model's cameras
global IMAGES DATABASE THREADS POSES       the same, with the global mapper

MODE and MODEL are its camera mode and model. Up to 40 images are matched in all pairs, and more in sequence.
"""

import csv
import sys
import tempfile

import pycolmap

step, images, database, threads, *rest = sys.argv[1:]
cores = int(threads) or -1
pycolmap.set_random_seed(0)
if step == "match":
    pycolmap.extract_features(
        database,
        images,
        camera_mode=getattr(pycolmap.CameraMode, rest[0]),
        reader_options=pycolmap.ImageReaderOptions(camera_model=rest[1]),
        extraction_options=pycolmap.FeatureExtractionOptions(max_image_size=1600, num_threads=cores),
        device=pycolmap.Device.cpu,
    )
    with pycolmap.Database.open(database) as opened:
        match = pycolmap.match_exhaustive if opened.num_images() <= 40 else pycolmap.match_sequential
    matching = pycolmap.FeatureMatchingOptions(num_threads=cores)
    match(database, matching_options=matching, device=pycolmap.Device.cpu)
else:
    with tempfile.TemporaryDirectory() as folder:
        if step == "global":
            pycolmap.calibrate_view_graph(database)
            options = pycolmap.GlobalPipelineOptions(num_threads=cores, random_seed=0)
            models = pycolmap.global_mapping(database, images, folder, options).values()
        else:
            options = pycolmap.IncrementalPipelineOptions(
                num_threads=cores, random_seed=0, extract_colors=False
            )
            models = pycolmap.incremental_mapping(database, images, folder, options).values()
    largest = max(models, key=lambda model: model.num_reg_images(), default=pycolmap.Reconstruction())
    with open(rest[0], "w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["image", *(f"p{k}" for k in range(12))])
        for image in largest.images.values():
            if image.has_pose:
                table.writerow([image.name, *image.cam_from_world().matrix().flat])
