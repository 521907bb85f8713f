// libcurl and libarchive bring some thirty libraries with them, and only `download` uses them. So they are
// loaded when it runs, and not by every command.
#pragma once

#include <dlfcn.h>

#include <stdexcept>
#include <string>

namespace matchlift {

// Stays loaded until the process ends.
class SharedLibrary {
 public:
  SharedLibrary(const char* file, const std::string& package) : handle_(dlopen(file, RTLD_NOW | RTLD_LOCAL)) {
    if (handle_ == nullptr)
      throw std::runtime_error(dlerror() + ("; on Debian, `sudo apt install " + package + '`'));
  }

  template <typename Function>
  Function* find(const char* name) const {
    void* address = dlsym(handle_, name);
    if (address == nullptr) throw std::runtime_error(dlerror());
    return reinterpret_cast<Function*>(address);
  }

 private:
  void* handle_;
};

}  // namespace matchlift

// The library's function of this name, with the type that its header declares.
#define MATCHLIFT_FROM(library, function) (library).find<decltype(function)>(#function)
