"""Matches shuffled landmarks on different objects of one kind, pair by pair and then jointly.

Usage: python landmarks.py willow-car     The folder has images/ and labels.csv.
"""

import sys
from pathlib import Path

import numpy as np

import matchlift
from matchlift.bench.landmark_sets import read_landmarks
from matchlift.learned import Dinov2

cars = read_landmarks(Path(sys.argv[1]))
descriptors = [
    Dinov2().describe(matchlift.read_image(file), points)
    for file, points in zip(cars.files, cars.points, strict=True)
]
pairwise = matchlift.match_landmarks(cars.points, descriptors)
joint = matchlift.solve(pairwise, universe=cars.points.shape[1]).matches

for name, matches in (("Pair by pair", pairwise), ("Jointly", joint)):
    right = [cars.identities[a, at[:, 0]] == cars.identities[b, at[:, 1]] for (a, b), at in matches.items()]
    print(f"{name}: {np.concatenate(right).sum()} of {sum(map(len, right))} matches are right")
