// Runs another program in a folder of its own.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace lamella {

bool is_installed(const std::string& program);

// A temporary folder that goes with this object.
class Workshop {
 public:
  Workshop();
  Workshop(const Workshop&) = delete;
  Workshop& operator=(const Workshop&) = delete;
  ~Workshop();

  std::string path(const std::string& name) const { return folder_ + "/" + name; }

  // No shell reads the words. For "gmsh" it runs the command in LAMELLA_GMSH, if that is set.
  // Throws BackendError with the end of what the program printed. If `poll` throws, it is ended
  // first.
  void run(const std::vector<std::string>& words, const std::function<void()>& poll) const;

 private:
  std::string folder_;
};

}  // namespace lamella
