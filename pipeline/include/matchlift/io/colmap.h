// COLMAP's database, both ways. COLMAP puts the first pixel's centre at (0.5, 0.5) and ignores EXIF rotation.
// Columns are read by name, so versions 3.8 to 4.1 all read; what is written has the schema of 3.8.
#pragma once

#include "matchlift/io/sqlite.h"
#include "matchlift/pipeline/collection.h"

namespace matchlift {

bool is_database(const Path& path);

// The keypoints, numbered as COLMAP numbers them, and the verified matches. Positions are in the images as
// stored, since a database does not know their rotation.
Collection read_colmap(const Database& database);

// A new database with the cameras, images and keypoints of another, and no matches.
Database copy_keypoints(const Database& source);

// A new database with the collection's points, and for each image a camera of unknown focal length.
Database keypoints_database(const Collection& collection);

// Adds the matches that the tracks imply, as verified ones.
void add_tracks(const Collection& collection, const std::vector<Track>& tracks, const Database& database);

// Takes a position in an image of size `stored` to the image as displayed under an EXIF orientation.
cv::Point2f displayed_from_stored(cv::Point2f position, cv::Size stored, int orientation);

}  // namespace matchlift
