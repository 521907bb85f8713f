#include "image/hyperstack.h"

#include <algorithm>
#include <charconv>
#include <pugixml.hpp>
#include <string>
#include <vector>

namespace matchlift {
namespace {

// Empty if the key is not there.
std::string_view imagej_text(std::string_view description, const std::string& key) {
  const size_t at = description.find('\n' + key + '=');
  if (!description.starts_with("ImageJ=") || at == std::string_view::npos) return {};
  description.remove_prefix(at + key.size() + 2);
  return description.substr(0, description.find('\n'));
}

template <typename Number = int>
Number number_in(std::string_view text) {
  Number value = 0;
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

int imagej_value(std::string_view description, const std::string& key) {
  return number_in(imagej_text(description, key));
}

// As OME and ImageJ spell it. 0 for any other.
double micrometres_in(std::string_view unit) {
  static const std::map<std::string_view, double> units = {
      {"Å", 1e-4},   {"nm", 1e-3},   {"µm", 1},   {"μm", 1},   {"um", 1},  {"\\u00B5m", 1},
      {"micron", 1}, {"microns", 1}, {"mm", 1e3}, {"cm", 1e4}, {"m", 1e6}, {"inch", 25400}};
  return units.contains(unit) ? units.at(unit) : 0;
}

double seconds_in(std::string_view unit) {
  static const std::map<std::string_view, double> units = {
      {"ms", 1e-3}, {"msec", 1e-3}, {"", 1}, {"s", 1}, {"sec", 1}, {"min", 60}, {"h", 3600}, {"hr", 3600}};
  return units.contains(unit) ? units.at(unit) : 0;
}

// Whatever the prefix of their namespace.
std::vector<pugi::xml_node> children_called(pugi::xml_node parent, std::string_view name) {
  std::vector<pugi::xml_node> found;
  std::copy_if(parent.begin(), parent.end(), std::back_inserter(found), [&](pugi::xml_node child) {
    const std::string_view own = child.name();
    return own.substr(own.find(':') + 1) == name;
  });
  return found;
}

// Each TiffData names a run of planes, which step through the channels, slices and times in DimensionOrder.
void add_ome_places(pugi::xml_node pixels, std::string_view file_id, int series, int64_t planes,
                    std::map<int64_t, StackPlace>& places) {
  const std::string_view order = pixels.attribute("DimensionOrder").as_string("XYCZT");
  std::vector<pugi::xml_node> runs = children_called(pixels, "TiffData");
  if (runs.empty()) runs.emplace_back();
  for (const pugi::xml_node run : runs) {
    const std::vector<pugi::xml_node> files = children_called(run, "UUID");
    if (!files.empty() && !file_id.empty() && files.front().child_value() != file_id) continue;
    std::map<char, int64_t> at;
    for (const char axis : {'C', 'Z', 'T'})
      at[axis] = run.attribute((std::string("First") + axis).c_str()).as_int();
    const auto steps_on = [&](char axis) {
      if (!at.contains(axis)) return false;
      if (++at[axis] >= pixels.attribute((std::string("Size") + axis).c_str()).as_int(1)) at[axis] = 0;
      return at[axis] > 0;
    };
    const int64_t first = run.attribute("IFD").as_int();
    const int64_t count = run.attribute("PlaneCount").as_int(run.attribute("IFD").empty() ? INT32_MAX : 1);
    for (int64_t plane = first; plane >= 0 && plane < std::min(planes, first + count); ++plane) {
      if (!places.try_emplace(plane, StackPlace{{series, at['Z'], at['T']}, at['C']}).second) break;
      if (std::ranges::none_of(order.substr(0, 5), steps_on)) break;
    }
  }
}

}  // namespace

int64_t imagej_planes(std::string_view description) { return imagej_value(description, "images"); }

std::map<int64_t, StackPlace> stack_places(std::string_view description, int64_t planes) {
  std::map<int64_t, StackPlace> places;
  const int channels = imagej_value(description, "channels");
  for (int64_t plane = 0; plane < planes && channels > 1; ++plane)
    places[plane] = {{0, plane / channels, 0}, plane % channels};

  pugi::xml_document document;
  if (!document.load_buffer(description.data(), description.size())) return places;
  int series = 0;
  for (const pugi::xml_node ome : children_called(document, "OME")) {
    for (const pugi::xml_node image : children_called(ome, "Image")) {
      for (const pugi::xml_node pixels : children_called(image, "Pixels"))
        add_ome_places(pixels, ome.attribute("UUID").value(), series++, planes, places);
    }
  }
  return places;
}

StackFacts stack_facts(std::string_view description, cv::Vec2d pixel, double unit) {
  if (const std::string_view own = imagej_text(description, "unit"); !own.empty()) unit = micrometres_in(own);
  StackFacts facts{
      cv::Vec3d(pixel[0], pixel[1], number_in<double>(imagej_text(description, "spacing"))) * unit,
      imagej_value(description, "slices")};
  facts.interval = number_in<double>(imagej_text(description, "finterval")) *
                   seconds_in(imagej_text(description, "tunit"));
  if (facts.slices == 0 && imagej_value(description, "frames") > 1) facts.slices = 1;

  pugi::xml_document document;
  document.load_buffer(description.data(), description.size());
  const pugi::xml_node pixels = document.select_node("//*[local-name()='Pixels']").node();
  if (pixels.empty()) return facts;
  for (int axis = 0; const std::string key : {"PhysicalSizeX", "PhysicalSizeY", "PhysicalSizeZ"}) {
    if (const double size = number_in<double>(pixels.attribute(key.c_str()).value()); size > 0)
      facts.spacing[axis] = size * micrometres_in(pixels.attribute((key + "Unit").c_str()).as_string("µm"));
    ++axis;
  }
  facts.interval = number_in<double>(pixels.attribute("TimeIncrement").value()) *
                   seconds_in(pixels.attribute("TimeIncrementUnit").value());
  const std::string_view order = pixels.attribute("DimensionOrder").value();
  const int slices = pixels.attribute("SizeZ").as_int();
  facts.slices = slices == 1 || order.find('Z') < order.find('T') ? slices : 0;
  if (slices == 1 && pixels.attribute("SizeT").as_int() <= 1) facts.slices = 0;
  for (const pugi::xml_node channel : children_called(pixels, "Channel"))
    facts.channel_names.emplace_back(channel.attribute("Name").value());
  return facts;
}

}  // namespace matchlift
