// `lamella` hands over to this program, which alone links the graphics libraries.
#include <imgui.h>
// After imgui.h, which it needs.
#include <backends/imgui_impl_opengl3.h>

#include "commands.hpp"
#include "console.hpp"

namespace lamella::viewer {
namespace {

constexpr int kLargestSide = 8192;
// In radii: how much around a node is shown with it.
constexpr double kNodeReach = 5;

void add_view_flags(cli::Flags& flags, ViewRequest& view) {
  flags.heading("View");
  flags.choice("--mode", kModeNames, "What the colours show; `stages` needs render and --node",
               view.look.mode);
  flags.value("--view", "NAME|AZ,EL", "iso, front, side, top, or degrees",
              [&](const std::string& word) { view.camera.look(word); });
  flags.value(view.request.makes ? "--pixels" : "--size,--pixels", "WxH",
              "In pixels (default: 1200x900)", [&](const std::string& word) {
                const auto v = cli::to_numbers(word, {1, 2});
                if (std::min(v[0], v.back()) < 16 || std::max(v[0], v.back()) > kLargestSide)
                  throw InputError("each side must be from 16 to 8192");
                view.size = {v[0], v.back()};
              });
  flags.value("--node", "N", "Look closely at the node with this number",
              [&](const std::string& word) { view.node = cli::to_integer(word); });
  flags.value("--section", "AXIS=AT", "Cut away what lies beyond a plane, as in y=2.5",
              [&](const std::string& word) {
                if (word.find_first_of("xyz") != 0 || word.find('=') != 1)
                  throw InputError("give an axis and a place, as in y=2.5");
                view.look.section_axis = word[0] - 'x';
                view.look.section_at = cli::to_number(word.substr(2));
              });
}

int run(const cli::Words& words) {
  const bool renders = !words.empty() && words[0] == "render";
  if (!renders && (words.empty() || words[0] != "view"))
    throw InputError("run this as `lamella view` or `lamella render`");
  ViewRequest view;
  const bool makes = words.size() > 1 && words[1] == "make";
  const std::string purpose = renders ? "A picture of a lattice, with no display."
                                      : "Look at a lattice, and change it live.";
  cli::Flags flags(
      makes ? words[0] + " make" : words[0],
      makes ? purpose : purpose + " With `make` and its flags in place of the file, it makes one.");
  flags.text("-o,--output", "FILE", renders ? "The picture, as .png" : "What Export writes",
             view.request.output);
  if (makes) {
    view.request.add_make_flags(flags);
  } else {
    view.request.add_input_flags(flags);
  }
  view.request.add_operation_flags(flags);
  add_view_flags(flags, view);
  view.request.add_shape_flags(flags);
  if (!flags.parse({words.begin() + (makes ? 2 : 1), words.end()})) return 0;
  if (view.look.mode == Mode::stages && !(renders && view.node))
    throw InputError("the stages are those of one node; use `lamella render` with --node N");
  cli::check_distinct({view.request.input}, {view.request.output});
  if (renders) {
    write_picture(view);
  } else {
    run_window(view);
  }
  return 0;
}

}  // namespace

std::uint32_t ViewRequest::node_index(const Lattice& lattice) const {
  for (std::uint32_t n = 0; n < lattice.nodes.size(); ++n) {
    if (lattice.node_number(n) == node) return n;
  }
  throw InputError("there is no node " + std::to_string(node.value_or(0)) +
                   "; the numbers run from " + std::to_string(lattice.node_number(0)) + " to " +
                   std::to_string(lattice.node_number(lattice.nodes.size() - 1)));
}

Lattice ViewRequest::load() {
  request.read.clean.join_collinear = !node;
  Lattice lattice = request.load();
  cli::print_warnings(lattice.warnings);
  camera.fit(extent_of(lattice), double(size.x) / size.y);
  if (!node) return lattice;
  const Ball ball = balls_of(lattice)[node_index(lattice)];
  camera.target = ball.centre;
  camera.half_height = kNodeReach * ball.radius;
  return lattice;
}

Overlay::Overlay(float font_size) {
  ImGui::CreateContext();
  ImGui::StyleColorsLight();
  ImGui::GetIO().IniFilename = nullptr;
  ImFontConfig font;
  font.SizePixels = font_size;
  ImGui::GetIO().Fonts->AddFontDefault(&font);
  if (!ImGui_ImplOpenGL3_Init("#version 430 core"))
    throw BackendError("libGL.so.1 is missing; install libgl1");
}

Overlay::~Overlay() {
  ImGui_ImplOpenGL3_Shutdown();
  ImGui::DestroyContext();
}

void Overlay::begin() {
  ImGui_ImplOpenGL3_NewFrame();
  ImGui::NewFrame();
}

void Overlay::finish() {
  ImGui::Render();
  ImGui_ImplOpenGL3_RenderDrawData(ImGui::GetDrawData());
}

}  // namespace lamella::viewer

int main(int count, char** arguments) {
  return lamella::cli::run_program([&] {
    return lamella::viewer::run({arguments + 1, arguments + count});
  });
}
