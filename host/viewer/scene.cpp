#include "scene.hpp"

#include <fmt/core.h>
#include <imgui.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "camera.hpp"

namespace lamella::viewer {

Surface::Surface(Model built, const std::vector<std::uint32_t>& struts, bool with_maps,
                 const Surface* before, bool kept)
    : model(std::move(built)),
      report(model.report()),
      serial(before != nullptr ? before->serial + 1 : 0),
      is_kept(kept) {
  const bool same_indices = struts.back() + 1 == struts.size();
  if (same_indices && !with_maps && report.backend == "cuda" && model.lattice().solids.empty() &&
      model.lattice().operations.empty()) {
    device = model.device_view();
    // Any other two would be compared on the host, which takes longer than copying all.
    if (kept && before != nullptr && before->is_kept && before->device.owner)
      changes = model.changes_since(before->model);
    return;
  }
  if (before != nullptr && !before->device.owner) {
    mesh = before->mesh;
    changes = model.update(mesh);
  } else {
    mesh = model.mesh();
  }
  if (with_maps) maps = surface_maps(model.lattice(), mesh);
  if (!same_indices) whole_owners = mesh.owners;
  for (std::int32_t& owner : whole_owners) owner = owner < 0 ? owner : std::int32_t(struts[owner]);
  if (before != nullptr && before->whole_owners != whole_owners) changes.reset();
}

Lattice excerpt(const Lattice& lattice, const glm::dvec3& centre, std::size_t count,
                std::vector<std::uint32_t>& struts) {
  struts.resize(lattice.struts.size());
  std::iota(struts.begin(), struts.end(), 0);
  if (struts.size() <= count) return lattice;
  const auto distance = [&](std::uint32_t s) {
    return std::min(glm::distance(to_vector(lattice.nodes[lattice.struts[s].a]), centre),
                    glm::distance(to_vector(lattice.nodes[lattice.struts[s].b]), centre));
  };
  std::nth_element(struts.begin(), struts.begin() + long(count), struts.end(),
                   [&](std::uint32_t a, std::uint32_t b) { return distance(a) < distance(b); });
  struts.resize(count);
  std::sort(struts.begin(), struts.end());
  Lattice part;
  part.unit = lattice.unit;
  part.solids = lattice.solids;
  part.operations = lattice.operations;
  std::map<std::uint32_t, std::uint32_t> index;
  for (const std::uint32_t s : struts) {
    part.strut_numbers.push_back(lattice.strut_number(s));
    Strut& strut = part.struts.emplace_back(lattice.struts[s]);
    for (std::uint32_t* node : {&strut.a, &strut.b}) {
      const auto [entry, is_new] = index.emplace(*node, part.nodes.size());
      if (is_new) {
        part.nodes.push_back(lattice.nodes[*node]);
        part.node_numbers.push_back(lattice.node_number(*node));
        if (!lattice.balls.empty()) part.balls.push_back(lattice.balls[*node]);
      }
      *node = entry->second;
    }
  }
  return part;
}

double median_radius(const Lattice& lattice) {
  std::vector<double> radii;
  for (std::size_t s = 0; s < lattice.struts.size(); s += 1 + lattice.struts.size() / 1000)
    radii.push_back((lattice.struts[s].radius_a + lattice.struts[s].radius_b) / 2);
  std::sort(radii.begin(), radii.end());
  return radii[radii.size() / 2];
}

Palette palette_for(Mode mode, double radius, Unit unit) {
  const auto rgb = [](int code) {
    return glm::vec4(code >> 16, code >> 8 & 255, code & 255, 255) / 255.0F;
  };
  if (mode == Mode::curvature) {
    return {
        {rgb(0x30124e), rgb(0x35569a), rgb(0x2b9a98), rgb(0x8fce62), rgb(0xfce83a)},
        {-1 / radius, 1 / radius},
        fmt::format("mean curvature (1 / {})", unit == Unit::unknown ? "length" : unit_name(unit))};
  }
  if (mode == Mode::deviation) {
    return {{rgb(0x123f8c), rgb(0x6ba3d6), rgb(0xdcdcdc), rgb(0xf0a040), rgb(0x8f3305)},
            {-0.3, 0.3},
            "deviation from the union (radii)"};
  }
  Palette palette{{rgb(0xc0c4cc), rgb(0x56a8e8), rgb(0xf0a020), rgb(0x707070)}};
  if (mode == Mode::parts) palette.labels = {"strut", "film", "fused junction"};
  return palette;
}

void draw_legend(const Palette& palette) {
  ImDrawList& list = *ImGui::GetForegroundDrawList();
  const float line = ImGui::GetFontSize(), left = line, width = 20 * line;
  const float top = ImGui::GetIO().DisplaySize.y - 4.2F * line;
  const auto colour = [&](std::size_t k) {
    return ImU32(ImColor(palette.colours[k].r, palette.colours[k].g, palette.colours[k].b));
  };
  if (!palette.labels.empty() || !palette.title.empty()) {
    list.AddRectFilled(
        {0, top - 0.3F * line},
        {2 * left + width / (palette.title.empty() ? 2.0F : 1.0F), top + 4.2F * line},
        IM_COL32_WHITE);
  }
  for (std::size_t k = 0; k < palette.labels.size(); ++k) {
    const float y = top + 1.2F * line * float(k);
    list.AddRectFilled({left, y}, {left + line, y + line}, colour(k));
    list.AddText({left + 1.5F * line, y}, IM_COL32_BLACK, palette.labels[k].c_str());
  }
  if (palette.title.empty()) return;

  list.AddText({left, top}, IM_COL32_BLACK, palette.title.c_str());
  for (std::size_t k = 0; k < 5; ++k) {
    const float share = float(k) / 4, x = left + width * share;
    if (k < 4) {
      list.AddRectFilledMultiColor({x, top + 1.2F * line}, {x + width / 4, top + 2.2F * line},
                                   colour(k), colour(k + 1), colour(k + 1), colour(k));
    }
    const std::string text =
        fmt::format("{:.3g}", glm::mix(palette.range.x, palette.range.y, share));
    list.AddText({std::floor(x - share * ImGui::CalcTextSize(text.c_str()).x), top + 2.4F * line},
                 IM_COL32_BLACK, text.c_str());
  }
}

}  // namespace lamella::viewer
