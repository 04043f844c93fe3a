// `lamella render`: OpenGL through EGL, with no display.
#include <dlfcn.h>
#include <epoxy/egl.h>
#include <imgui.h>
#include <png.h>

#include <filesystem>

#include "commands.hpp"
#include "console.hpp"
#include "worker.hpp"

namespace lamella::viewer {
namespace {

// Around one node, this many struts are built, and no others drawn.
constexpr std::size_t kStrutsAroundNode = 300;

bool make_current(EGLDisplay display) {
  const EGLint wanted[] = {EGL_CONTEXT_MAJOR_VERSION,
                           4,
                           EGL_CONTEXT_MINOR_VERSION,
                           3,
                           EGL_CONTEXT_OPENGL_PROFILE_MASK,
                           EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT,
                           EGL_NONE};
  if (display == EGL_NO_DISPLAY || eglInitialize(display, nullptr, nullptr) == 0 ||
      eglBindAPI(EGL_OPENGL_API) == 0)
    return false;
  EGLContext context = eglCreateContext(display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, wanted);
  return context != EGL_NO_CONTEXT &&
         eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, context) != 0;
}

// Mesa has a platform without surfaces; other drivers list their devices.
void open_context() {
  const auto has = [](const char* name) { return epoxy_has_egl_extension(EGL_NO_DISPLAY, name); };
  if (::dlopen("libEGL.so.1", RTLD_LAZY) != nullptr) {
    if (has("EGL_MESA_platform_surfaceless") &&
        make_current(eglGetPlatformDisplayEXT(EGL_PLATFORM_SURFACELESS_MESA, nullptr, nullptr)))
      return;
    EGLDeviceEXT device = nullptr;
    EGLint count = 0;
    if (has("EGL_EXT_platform_device") && eglQueryDevicesEXT(1, &device, &count) != 0 &&
        count > 0 &&
        make_current(eglGetPlatformDisplayEXT(EGL_PLATFORM_DEVICE_EXT, device, nullptr)))
      return;
  }
  throw BackendError("EGL gives no OpenGL 4.3 here; install libegl-mesa0 and libgl1-mesa-dri");
}

// A framebuffer whose pixels go into a part of the picture.
class Canvas {
 public:
  explicit Canvas(glm::ivec2 size) : size_(size), pixels_(3L * size.x * size.y, 255) {
    glBindTexture(GL_TEXTURE_2D, texture_);
    glTexStorage2D(GL_TEXTURE_2D, 1, GL_RGBA8, size.x, size.y);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer_);
    glFramebufferTexture(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, texture_, 0);
  }

  void keep(int left, int width, const Palette& palette, const char* caption) {
    ImGui::GetIO().DisplaySize = {float(width), float(size_.y)};
    Overlay::begin();
    draw_legend(palette);
    ImGui::GetForegroundDrawList()->AddText(
        {std::floor((float(width) - ImGui::CalcTextSize(caption).x) / 2), 4}, IM_COL32_BLACK,
        caption);
    Overlay::finish();
    glPixelStorei(GL_PACK_ALIGNMENT, 1);
    glPixelStorei(GL_PACK_ROW_LENGTH, size_.x);
    glReadPixels(0, 0, width, size_.y, GL_RGB, GL_UNSIGNED_BYTE, &pixels_[3L * left]);
  }

  void save(const std::string& path) const {
    png_image image{};
    image.version = PNG_IMAGE_VERSION;
    image.width = size_.x;
    image.height = size_.y;
    image.format = PNG_FORMAT_RGB;
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
    std::string bytes(size, '\0');
    if (png_image_write_to_memory(&image, bytes.data(), &size, 0, pixels_.data(), -3 * size_.x,
                                  nullptr) == 0)
      throw OutputError("cannot encode " + path + ": " + image.message);
    write_file(path, bytes.substr(0, size));
  }

 private:
  glm::ivec2 size_;
  std::vector<unsigned char> pixels_;
  GlObject texture_{GlObject::texture}, framebuffer_{GlObject::framebuffer};
};

// The diagram's arcs as thin struts, lifted clear of the film.
Lattice wires(const NodeStages& stages, const Ball& node) {
  Lattice lattice;
  for (const std::vector<Point>& arc : stages.voronoi) {
    for (const Point& p : arc) {
      const auto n = std::uint32_t(lattice.nodes.size());
      if (&p != arc.data())
        lattice.struts.push_back({n - 1, n, 0.05 * node.radius, 0.05 * node.radius});
      lattice.nodes.push_back(p);
    }
  }
  return lattice;
}

void draw_stages(ViewRequest& view, const Lattice& lattice, Renderer& renderer, Canvas& canvas) {
  const std::uint32_t node = view.node_index(lattice);
  NodeStages stages = node_stages(lattice, node, view.request.build);
  stages.struts.owners.assign(stages.struts.owners.size(), 0);
  const Ball ball = balls_of(lattice)[node];
  std::vector<Ball> extent{ball};
  for (const auto& p : stages.struts.positions) extent.push_back({{p[0], p[1], p[2]}, 0});
  const glm::ivec2 size(view.size.x / 5, view.size.y);
  view.camera.fit(extent, double(size.x) / size.y);
  const std::pair<const char*, const Mesh*> steps[] = {{"cut", nullptr},
                                                       {"Voronoi", nullptr},
                                                       {"film", &stages.film},
                                                       {"faired", &stages.faired},
                                                       {"subdivided", &stages.subdivided}};
  for (int k = 0; k < 5; ++k) {
    renderer.begin(view.camera, {Mode::parts}, size);
    renderer.add(GlMesh(stages.struts, {}), false);
    if (k == 1) renderer.add_plain(wires(stages, ball), {0.85, 0.4, 0, 1});
    if (steps[k].second != nullptr) renderer.add(GlMesh(*steps[k].second, {}), k < 4);
    renderer.finish();
    canvas.keep(k * size.x, size.x, {}, steps[k].first);
  }
}

void draw_lattice(ViewRequest& view, Lattice lattice, Renderer& renderer, Canvas& canvas) {
  std::vector<std::uint32_t> built;
  if (view.node) lattice = excerpt(lattice, view.camera.target, kStrutsAroundNode, built);
  Scene scene{std::make_shared<Lattice>(std::move(lattice))};
  Lattice part = excerpt(*scene.lattice, view.camera.eye(), kMostBuiltStruts, scene.built);
  BuildOptions options = view.request.build;
  if (!view.request.chose_detail()) options.levels = cli::uniform_level_for(part, 3);
  if (view.look.mode == Mode::control && options.edge_length == 0) options.levels = 0;
  options.progress = cli::progress_printer(false);
  scene.fine = std::make_shared<Surface>(Model(std::move(part), options), scene.built,
                                         is_map(view.look.mode));
  cli::clear_progress();
  renderer.show(scene);
  renderer.draw(view.camera, view.look, view.size);
  canvas.keep(0, view.size.x, renderer.palette(), "");
}

}  // namespace

void write_picture(ViewRequest view) {
  if (std::filesystem::path(view.request.output).extension() != ".png")
    throw InputError("name the picture with -o FILE.png");
  Lattice lattice = view.load();
  open_context();
  const Overlay overlay(view.size.x < 1400 ? 13 : 26);
  Canvas canvas(view.size);
  Renderer renderer(std::max(view.size.x, view.size.y) <= 2048 ? 2 : 1);
  if (view.look.mode == Mode::stages) {
    draw_stages(view, lattice, renderer, canvas);
  } else {
    draw_lattice(view, std::move(lattice), renderer, canvas);
  }
  canvas.save(view.request.output);
}

}  // namespace lamella::viewer
