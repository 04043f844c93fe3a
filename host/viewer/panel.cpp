#include "panel.hpp"

#include <fmt/format.h>
#include <imgui.h>

namespace lamella::viewer {
namespace {

constexpr float kWidth = 280;

void text(const std::string& words) { ImGui::TextWrapped("%s", words.c_str()); }

std::string describe_owner(const Scene& scene, std::int32_t owner) {
  if (owner == kNoOwner) return "Click a node or a strut.";
  if (const Lattice& all = *scene.lattice; owner >= 0 && std::size_t(owner) < all.struts.size()) {
    const Strut& s = all.struts[owner];
    return fmt::format("strut {}, from node {} to {}\nlength {:.5g}, radii {:.4g}, {:.4g}",
                       all.strut_number(owner), all.node_number(s.a), all.node_number(s.b),
                       glm::distance(to_vector(all.nodes[s.a]), to_vector(all.nodes[s.b])),
                       s.radius_a, s.radius_b);
  }
  if (scene.best() == nullptr || owner >= 0) return "";
  const Lattice& built = scene.best()->model.lattice();
  const std::size_t index = -1 - owner;
  std::vector<std::int64_t> struts;
  if (index < built.nodes.size()) {
    for (std::size_t s = 0; s < built.struts.size(); ++s) {
      if (built.struts[s].a == index || built.struts[s].b == index)
        struts.push_back(built.strut_number(s));
    }
    return fmt::format("node {} at ({:.5g})\nstruts {}", built.node_number(index),
                       fmt::join(built.nodes[index], ", "), fmt::join(struts, ", "));
  }
  const std::vector<CrowdedPlace>& places = scene.best()->report.fused_places;
  if (index - built.nodes.size() >= places.size()) return "a solid from the file";
  struts = places[index - built.nodes.size()].struts;
  const std::size_t count = struts.size();
  struts.resize(std::min<std::size_t>(count, 20));
  return fmt::format("fused junction of {} struts: {}{}", count, fmt::join(struts, ", "),
                     count > 20 ? ", ..." : "");
}

void draw_figures(const Report& r) {
  text(fmt::format(
      "volume    {:.6g}\ntriangles {} at level {}\njunctions {} films, {} fused\nback end  {}",
      r.volume, r.triangles, r.levels, r.films, r.fused, r.backend));
  const Report::Seconds& s = r.seconds;
  for (const auto& [name, seconds] : {std::pair{"cut", s.cut},
                                      {"films", s.films},
                                      {"fuse", s.fuse},
                                      {"tables", s.tables},
                                      {"fair", s.fair},
                                      {"subdivide", s.subdivide},
                                      {"verify", s.verify},
                                      {"total", s.total}})
    text(fmt::format("  {:10}{:9.1f} ms", name, 1e3 * seconds));
}

void draw_view_controls(Look& look, Camera& camera) {
  if (ImGui::BeginCombo("mode", kModeNames[int(look.mode)].c_str())) {
    for (int k = 0; k < int(Mode::stages); ++k) {
      if (ImGui::Selectable(kModeNames[k].c_str(), k == int(look.mode))) look.mode = Mode(k);
    }
    ImGui::EndCombo();
  }
  int axis = look.section_axis + 1;
  if (ImGui::Combo("section", &axis, "none\0x\0y\0z\0") && axis > 0)
    look.section_at = camera.target[axis - 1];
  look.section_axis = axis - 1;
  if (axis == 0) return;
  const double low = camera.scene.centre[axis - 1] - camera.scene.radius,
               high = low + 2 * camera.scene.radius;
  ImGui::SliderScalar("at", ImGuiDataType_Double, &look.section_at, &low, &high, "%.4g");
}

}  // namespace

void Panel::draw(const Scene& scene, Camera& camera, Worker& worker) {
  ImGui::SetNextWindowPos({10, 10});
  ImGui::SetNextWindowSize({kWidth, 0});
  ImGui::Begin("Lamella", nullptr, ImGuiWindowFlags_NoResize | ImGuiWindowFlags_NoMove);
  const auto slider = [](const char* name, double& value, double low, double high) {
    return ImGui::SliderScalar(name, ImGuiDataType_Double, &value, &low, &high, "%.4g",
                               ImGuiSliderFlags_AlwaysClamp | ImGuiSliderFlags_NoRoundToFormat);
  };
  double shown = radius * wish.scale;
  bool changed = slider("radius", shown, radius / 5, 3 * radius);
  if (changed) wish.scale = shown / radius;
  changed |= slider("fillet", wish.fillet, 0, 3);
  changed |=
      ImGui::SliderInt("level", &wish.level, 0, most_level, "%d", ImGuiSliderFlags_AlwaysClamp);
  draw_view_controls(look, camera);
  changed |= std::exchange(wish.maps, is_map(look.mode)) != is_map(look.mode);
  wants_fit |= ImGui::Button("Fit (F)");
  if (scene.lattice && scene.lattice->struts.size() > kMostBuiltStruts) {
    ImGui::SameLine();
    if (ImGui::Button("Build around here")) {
      wish.centre = camera.target;
      changed = true;
    }
    text(fmt::format("The figures are of the nearest {} struts. The others are drawn plain.",
                     kMostBuiltStruts));
  }
  if (changed) worker.ask(wish);
  ImGui::Separator();
  std::array<char, 4096> name{};
  path.copy(name.data(), name.size() - 1);
  if (ImGui::InputText("##path", name.data(), name.size())) path = name.data();
  ImGui::SameLine();
  if (ImGui::Button("Export")) worker.save(path);
  text(worker.status());
  ImGui::Separator();
  if (scene.best() != nullptr) draw_figures(scene.best()->report);
  ImGui::Separator();
  if (scene.lattice) text(describe_owner(scene, look.picked));
  ImGui::End();
}

}  // namespace lamella::viewer
