#include "io/read/source.hpp"

#include <fmt/core.h>

namespace lamella {
namespace {

// The edges of each kind, as pairs of digits.
std::string_view edges_of(CellKind kind) {
  switch (kind) {
    case CellKind::pixel: return "01133220";
    case CellKind::tetrahedron: return "011220031323";
    case CellKind::pyramid: return "0112233004142434";
    case CellKind::wedge: return "011220344553031425";
    case CellKind::hexahedron: return "011223304556677404152637";
    case CellKind::voxel: return "011332204557766404152637";
    default: return "";
  }
}

std::uint64_t tag_key(std::int64_t tag) { return std::uint64_t(tag) + (std::uint64_t(1) << 60); }

}  // namespace

std::size_t corner_count(CellKind kind) {
  const std::string_view edges = edges_of(kind);
  return kind == CellKind::curved_line ? 3
         : edges.empty()               ? 0
                                       : *std::max_element(edges.begin(), edges.end()) - '0' + 1;
}

std::uint32_t Source::add_node(const Point& p, std::int64_t number) {
  if (lattice.nodes.size() >= kMaxNodes)
    throw InputError(fmt::format("{} has over {} nodes; split the lattice", path, kMaxNodes));
  lattice.nodes.push_back(p);
  lattice.node_numbers.push_back(number);
  return std::uint32_t(lattice.nodes.size() - 1);
}

void Source::add_tagged_node(const Cursor& at, const Point& p, std::int64_t tag) {
  if (!tags_.emplace(tag_key(tag), add_node(p, tag)).second)
    at.fail(fmt::format("node {} is defined twice; give each node its own number", tag));
}

std::uint32_t Source::tagged(const Cursor& at, std::int64_t tag) const {
  const std::uint32_t* node = tags_.find(tag_key(tag));
  if (node == nullptr) at.fail(fmt::format("node {} is used but not defined", tag));
  return *node;
}

std::uint32_t Source::indexed(const Cursor& at, double index, int base) const {
  const std::int64_t node = at.whole(index, "a node index") - base,
                     count = std::int64_t(lattice.nodes.size());
  if (node < 0 || node >= count)
    at.fail(fmt::format("node {} is used, but there are {} nodes, counted from {}", index, count,
                        base));
  return std::uint32_t(node);
}

void Source::add_strut(const Strut& strut, std::int64_t number) {
  if (lattice.struts.size() >= kMaxStruts)
    throw InputError(fmt::format("{} has over {} struts; split the lattice", path, kMaxStruts));
  lattice.struts.push_back(strut);
  lattice.strut_numbers.push_back(number);
}

void Source::add_edge(std::uint32_t a, std::uint32_t b, double radius) {
  if (a != b && edges_.emplace(pair_key(a, b), true).second)
    mesh_edges.push_back({a, b, radius, radius});
}

void Source::add_cell(const Cursor& at, CellKind kind, const std::vector<std::uint32_t>& nodes,
                      std::int64_t number, double radius_a, double radius_b) {
  if (kind == CellKind::ignored) return;
  const std::size_t count = nodes.size(),
                    least = std::max<std::size_t>(corner_count(kind),
                                                  kind == CellKind::polyline ? 2 : 3);
  if (count < least)
    at.fail(fmt::format("element {} has {} node(s), but needs {}", number, count, least));
  if (kind == CellKind::curved_line)
    return add_cell(at, CellKind::polyline, {nodes[0], nodes[2], nodes[1]}, number, radius_a,
                    radius_b);
  const auto radius = [&](std::size_t k) {
    return k + 1 == count ? radius_b
                          : radius_a + (radius_b - radius_a) * double(k) / double(count - 1);
  };
  for (std::size_t k = 0; k < count; ++k) {
    if (kind == CellKind::polyline && k > 0)
      add_strut({nodes[k - 1], nodes[k], radius(k - 1), radius(k)}, number);
    if (kind == CellKind::polygon) add_edge(nodes[k], nodes[(k + 1) % count], radius_a);
    if (kind == CellKind::polygon && k > 1) triangles.push_back({nodes[0], nodes[k - 1], nodes[k]});
    if (kind == CellKind::strip && k > 1)
      add_cell(at, CellKind::polygon, {nodes[k - 2], nodes[k - 1], nodes[k]}, number, radius_a);
  }
  if (kind == CellKind::tetrahedron) tets.push_back({nodes[0], nodes[1], nodes[2], nodes[3]});
  const std::string_view edges = edges_of(kind);
  for (std::size_t k = 0; k < edges.size(); k += 2)
    add_edge(nodes[edges[k] - '0'], nodes[edges[k + 1] - '0'], radius_a);
}

void Source::warn(const std::string& text) {
  constexpr std::size_t kMostWarnings = 100;
  auto& all = lattice.warnings;
  if (all.size() < kMostWarnings && std::find(all.begin(), all.end(), text) == all.end())
    all.push_back(text);
}

double positive_radius(const Cursor& at, double radius) {
  if (!(radius > 0)) at.fail(fmt::format("a radius is {}; it must be positive", radius));
  return radius;
}

double radius_factor(std::string_view name) {
  const std::string key = lower(name);
  const auto has = [&](const char* word) { return key.find(word) != std::string::npos; };
  if (has("inner") || has("ball")) return 0;
  if (key == "r" || key == "rad" || has("radius") || has("radii")) return 1;
  return key == "d" || key == "dia" || key == "diam" || has("diameter") ? 0.5 : 0;
}

Lattice take_lattice(Source source, bool mesh_edges) {
  Lattice& lattice = source.lattice;
  if (!source.mesh_edges.empty() && source.lines_are_borders) {
    lattice.struts.clear();
    lattice.strut_numbers.clear();
  }
  if (mesh_edges || lattice.struts.empty()) {
    std::int64_t number = lattice.struts.empty() ? 0
                                                 : *std::max_element(lattice.strut_numbers.begin(),
                                                                     lattice.strut_numbers.end());
    for (const Strut& edge : source.mesh_edges) source.add_strut(edge, ++number);
  } else if (!source.mesh_edges.empty()) {
    source.warn(
        "the file has lines, so its faces and volumes were left out; --mesh-edges takes their "
        "edges too");
  }
  for (const auto& [name, values] : source.node_values) {
    const double factor = radius_factor(name);
    if (factor == 0 || values.size() != lattice.nodes.size()) continue;
    for (Strut& s : lattice.struts) {
      if (s.radius_a == 0) s = {s.a, s.b, factor * values[s.a], factor * values[s.b]};
    }
  }
  return std::move(lattice);
}

}  // namespace lamella
