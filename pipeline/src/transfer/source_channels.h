// A result's images with their own samples. Those of a stack's page come from the stack.
#pragma once

#include <list>
#include <set>

#include "image/channels.h"
#include "io/mapped_file.h"
#include "io/result_images.h"

namespace matchlift {

class SourceChannels {
 public:
  SourceChannels(const Result& result, const Execution& execution);  // which must outlive this

  // Throws InputError if a file is gone or has changed. The last few are kept.
  Channels read(int image);

  bool is_video_frame(int image) const;

 private:
  std::optional<size_t> number_in_source(int image, const char* extension) const;
  Channels decode(int image);
  Path stack_link(int image);

  const Result& result_;
  const Execution& execution_;
  ResultImages images_;
  std::list<std::pair<int, Channels>> kept_;  // the last used first
  std::set<Path> seen_stacks_;
  Path stack_name_;  // of the one that is open
  std::optional<MappedFile> stack_;
  std::vector<ImageHeader> pages_;
};

}  // namespace matchlift
