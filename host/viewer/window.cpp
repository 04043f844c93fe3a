// `lamella view`.
#include "panel.hpp"
// After libepoxy's header, which must be the first to declare OpenGL.
#include <GLFW/glfw3.h>
#include <fmt/core.h>
#include <imgui.h>
// After imgui.h, which it needs.
#include <backends/imgui_impl_glfw.h>

#include <filesystem>

#include "commands.hpp"
#include "console.hpp"

namespace lamella::viewer {
namespace {

namespace fs = std::filesystem;

constexpr double kDegreesPerPixel = 0.35, kZoomPerNotch = 0.85;
// Seconds between frames while nothing happens, and while the worker builds.
constexpr double kIdleWait = 0.4, kBusyWait = 0.05;

class Window {
 public:
  explicit Window(glm::ivec2 size) {
    if (glfwInit() != 0) {
      glfwWindowHint(GLFW_CONTEXT_VERSION_MAJOR, 4);
      glfwWindowHint(GLFW_CONTEXT_VERSION_MINOR, 3);
      glfwWindowHint(GLFW_OPENGL_PROFILE, GLFW_OPENGL_CORE_PROFILE);
      handle = glfwCreateWindow(size.x, size.y, "Lamella", nullptr, nullptr);
    }
    if (handle == nullptr) {
      const char* cause = "";
      glfwGetError(&cause);
      throw BackendError(fmt::format("cannot open a window ({}); `lamella render` needs no display",
                                     cause != nullptr ? cause : ""));
    }
    glfwMakeContextCurrent(handle);
    glfwSwapInterval(1);
  }
  Window(const Window&) = delete;
  Window& operator=(const Window&) = delete;
  ~Window() { glfwTerminate(); }

  GLFWwindow* handle = nullptr;
};

// A file that is being written has settled once two looks agree.
class FileWatch {
 public:
  explicit FileWatch(std::string path) : path_(std::move(path)), seen_(stamp()), loaded_(seen_) {}

  bool has_changed() {
    if (glfwGetTime() < next_) return false;
    next_ = glfwGetTime() + kIdleWait / 2;
    const fs::file_time_type now = stamp();
    return std::exchange(seen_, now) == now && std::exchange(loaded_, now) != now;
  }

 private:
  fs::file_time_type stamp() const {
    std::error_code error;
    return fs::last_write_time(path_, error);
  }

  std::string path_;
  fs::file_time_type seen_, loaded_;
  double next_ = 0;
};

// With Ctrl held, the mouse drags the node nearest to what it was pressed on, across the view.
class NodeDrag {
 public:
  bool is_on() const { return is_on_; }

  // Says whether the wish has changed.
  bool follow(const Renderer& renderer, const Camera& camera, const Scene& scene, Wish& wish) {
    const ImGuiIO& io = ImGui::GetIO();
    if (!ImGui::IsMouseDown(0)) is_on_ = false;
    if (!scene.lattice || !ImGui::IsMousePosValid()) return false;
    const glm::dvec2 size(io.DisplaySize.x, io.DisplaySize.y),
        at(io.MousePos.x, size.y - io.MousePos.y);
    const auto under = [&] { return camera.point_at((2.0 * at - size) / size.y, depth_); };
    if (ImGui::IsMouseClicked(0) && io.KeyCtrl && !io.WantCaptureMouse) {
      depth_ = renderer.pick(at * double(io.DisplayFramebufferScale.x)).depth;
      if (depth_ > 0) take(scene.lattice->nodes, under());
    }
    if (!is_on_ || (io.MouseDelta.x == 0 && io.MouseDelta.y == 0)) return false;
    const glm::dvec3 place = under() + offset_;
    wish.moved[node_] = {place.x, place.y, place.z};
    return true;
  }

 private:
  void take(const std::vector<Point>& nodes, const glm::dvec3& grip) {
    const auto nearest =
        std::min_element(nodes.begin(), nodes.end(), [&](const Point& a, const Point& b) {
          return glm::distance(to_vector(a), grip) < glm::distance(to_vector(b), grip);
        });
    node_ = std::uint32_t(nearest - nodes.begin());
    is_on_ = true;
    offset_ = to_vector(*nearest) - grip;
  }

  bool is_on_ = false;
  std::uint32_t node_ = 0;
  glm::dvec3 offset_{0};
  double depth_ = 0;
};

void follow_mouse(const Renderer& renderer, Camera& camera, Look& look) {
  const ImGuiIO& io = ImGui::GetIO();
  if (io.WantCaptureMouse || !ImGui::IsMousePosValid()) return;
  const glm::dvec2 size(io.DisplaySize.x, io.DisplaySize.y),
      at(io.MousePos.x, size.y - io.MousePos.y), moved(io.MouseDelta.x, -io.MouseDelta.y);
  const auto under = [&] { return renderer.pick(at * double(io.DisplayFramebufferScale.x)); };
  if (ImGui::IsMouseDragging(1) || ImGui::IsMouseDragging(2) ||
      (ImGui::IsMouseDragging(0) && io.KeyShift)) {
    camera.pan(2.0 * moved / size.y);
  } else if (ImGui::IsMouseDragging(0)) {
    camera.azimuth -= kDegreesPerPixel * moved.x;
    camera.elevation = std::clamp(camera.elevation - kDegreesPerPixel * moved.y, -90.0, 90.0);
  }
  if (ImGui::IsMouseReleased(0) &&
      io.MouseDragMaxDistanceSqr[0] < io.MouseDragThreshold * io.MouseDragThreshold)
    look.picked = under().owner;
  if (io.MouseWheel != 0) {
    const double depth = under().depth;
    camera.zoom(std::pow(kZoomPerNotch, io.MouseWheel), (2.0 * at - size) / size.y,
                depth > 0 ? depth : camera.distance());
  }
}

std::string title_of(const std::string& input, const Scene& scene, bool busy) {
  const std::string volume =
      scene.best() != nullptr ? fmt::format(" - volume {:.6g}", scene.best()->report.volume) : "";
  return fmt::format("Lamella - {}{}{}", fs::path(input).filename().string(), volume,
                     busy ? " (working)" : "");
}

Panel first_panel(const ViewRequest& view, const Lattice& lattice) {
  const int comfortable = cli::uniform_level_for(lattice, 3),
            level = view.request.build.levels.value_or(std::min(comfortable, 2));
  Panel panel{{1, view.request.build.fillet, level, is_map(view.look.mode), view.camera.target},
              view.look,
              median_radius(lattice),
              std::max(comfortable + 1, level)};
  panel.path = view.request.output.empty() ? fs::path(view.source()).stem().string() + "-solid.stl"
                                           : view.request.output;
  return panel;
}

}  // namespace

void run_window(ViewRequest view) {
  FileWatch watch(view.source());
  Lattice lattice = view.load();
  const Window window(view.size);
  const Overlay overlay(13);
  ImGui_ImplGlfw_InitForOpenGL(window.handle, true);
  const std::shared_ptr<void> input(nullptr, [](void*) { ImGui_ImplGlfw_Shutdown(); });
  Renderer renderer(1);
  Panel panel = first_panel(view, lattice);
  Worker worker(view.request, std::move(lattice));
  worker.ask(panel.wish);
  Scene scene;
  NodeDrag drag;
  // Dear ImGui answers an event in the frame after it.
  for (int frame = 0; glfwWindowShouldClose(window.handle) == 0 && !cli::is_interrupted();
       ++frame) {
    if (frame % 2 == 1) {
      glfwPollEvents();
    } else {
      glfwWaitEventsTimeout(worker.is_busy() ? kBusyWait : kIdleWait);
    }
    if (watch.has_changed()) {
      ++panel.wish.file_version;
      panel.wish.moved.clear();
      panel.look.picked = kNoOwner;
      worker.ask(panel.wish);
    }
    const bool busy = worker.is_busy();
    if (worker.take(scene)) {
      renderer.show(scene);
      if (!busy) panel.radius = median_radius(*scene.lattice) / panel.wish.scale;
    }
    glm::ivec2 size;
    glfwGetFramebufferSize(window.handle, &size.x, &size.y);
    size = glm::max(size, 1);
    ImGui_ImplGlfw_NewFrame();
    Overlay::begin();
    if (drag.follow(renderer, view.camera, scene, panel.wish)) worker.ask(panel.wish);
    if (!drag.is_on()) follow_mouse(renderer, view.camera, panel.look);
    panel.wants_fit = !ImGui::GetIO().WantTextInput && ImGui::IsKeyPressed(GLFW_KEY_F);
    panel.draw(scene, view.camera, worker);
    if (panel.wants_fit && scene.lattice)
      view.camera.fit(extent_of(*scene.lattice), double(size.x) / size.y);
    renderer.draw(view.camera, panel.look, size);
    draw_legend(renderer.palette());
    Overlay::finish();
    glfwSwapBuffers(window.handle);
    glfwSetWindowTitle(window.handle,
                       title_of(view.source(), scene, busy || worker.is_busy()).c_str());
  }
}

}  // namespace lamella::viewer
