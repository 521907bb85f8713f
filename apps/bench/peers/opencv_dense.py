"""DIS|SGBM FIRST SECOND DISPARITIES OUTPUT: writes OpenCV's flow, and the seconds that it took."""

import pathlib
import sys
import time

import cv2
import numpy as np

method, first, second, disparities, output = sys.argv[1:]
images = [cv2.imread(name) for name in (first, second)]
start = time.perf_counter()
if method == "DIS":
    dis = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    dis.setFinestScale(0)
    flow = dis.calc(*(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) for image in images), None)
else:
    count, block = (int(disparities) // 16 + 1) * 16, 3
    sgbm = cv2.StereoSGBM_create(0, count, block, 24 * block**2, 96 * block**2, mode=cv2.STEREO_SGBM_MODE_HH)
    # Without padding, it gives up on as many columns as it has disparities.
    padded = (cv2.copyMakeBorder(image, 0, 0, count, 0, cv2.BORDER_REPLICATE) for image in images)
    found = sgbm.compute(*padded)[:, count:] / 16
    flow = np.dstack([np.where(found >= 0, -found, 1e10), 0 * found]).astype(np.float32)
pathlib.Path(output + ".seconds").write_text(str(time.perf_counter() - start))
cv2.writeOpticalFlow(output, flow)
