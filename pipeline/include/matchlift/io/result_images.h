// The image files that the names in a collection or a result stand for.
#pragma once

#include "matchlift/io/result_files.h"

namespace matchlift {

// Gives each image that is in `folder` its size, rotation and fingerprint.
void attach_images(const Path& folder, Collection& collection, const Execution& execution);

// import_collection(), for positions in the images as they are stored, whatever their EXIF orientation.
Result import_stored_collection(Collection input, const Path& images, const Settings& settings,
                                const Execution& execution);

// Refuses the images in `folder` if the points were not made at their size.
void check_points_inside(const Path& folder, const Collection& collection);

// read_result(), with `images` in place of the result's own image folder unless it is empty.
Result read_result_with_images(OutputFolder& folder, const Path& images, const Execution& execution);

// The file of each of a result's images; empty where there is none.
std::vector<Path> image_files(const Result& result);

// decode_image(), with the file's name in its errors.
Picture read_picture(const Path& file, Colour colour, int long_side);

}  // namespace matchlift
