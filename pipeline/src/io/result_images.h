// The image files that the names in a collection or a result stand for.
#pragma once

#include "io/result_files.h"

namespace matchlift {

// Gives each image that is in `folder` its size, rotation, range and fingerprint.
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

// The way to a result's pixels. Its points and cameras hold only for the files that were matched, so each
// function throws InputError, with the file's name, for an image or a mask that has changed since.
class ResultImages {
 public:
  explicit ResultImages(const Result& result);  // which must outlive this

  bool has(int image) const { return !files_.at(image).empty(); }
  const Path& file(int image) const { return files_.at(image); }  // empty where there is none
  std::string spelling(int image) const;                          // its name as the file system has it

  void check(int image) const;  // one that is not there passes
  void check_all(const Execution& execution) const;

  std::string bytes(int image) const;
  Picture read(int image, Colour colour, int long_side) const;  // in its sensor's range

  // The one that the run used, which must still be there; empty if it had none.
  Path mask(int image) const;
  bool lacks_masks() const { return !masks_.empty() && !std::filesystem::exists(masks_); }

 private:
  Path present_mask(int image) const;

  const Result& result_;
  std::vector<Path> files_;
  Path masks_;
};

}  // namespace matchlift
