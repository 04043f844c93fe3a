#include "fused/contour.hpp"

#include <atomic>
#include <map>

#include "geometry/parallel.hpp"

namespace lamella {
namespace {

constexpr int kTileBins = 12, kTileCells = kTileBins * Field::kBinCells;
// Grid points are integers, this many to a cell, which bounds how thin a strut can be beside a
// thick one.
constexpr int kUnitBits = 13, kUnits = 1 << kUnitBits;
// A tetrahedron is halved while its longest edge is over this many sizes. A cube's diagonal
// is 1.73.
constexpr double kLongestEdge = 1.8;
// Keeps crossings off the grid points, so that no two coincide.
constexpr double kLeastShare = 0.03;

using Site = Vec3<int>;

// In cells, rounded up.
constexpr double kCubeDiagonal = 1.733;
// The field can overstate a distance by this factor, and by this share of a cell, in a blend.
constexpr double kSteepest = 1.15, kBlendExcess = 0.3;
// In lengths of the edge that is halved: how far a tetrahedron can reach from one of its corners.
constexpr double kTetReach = 1.5;
// In sizes: the edges under each of these are collapsed in turn, so that the shortest go first.
constexpr double kCollapsesInTile[] = {0.3, 0.55, 0.7}, kCollapsesOnWalls[] = {0.3, 0.55};

struct Probe {
  Site site;
  float value;
};

// Cubes are cut into six tetrahedra, mirrored from cube to cube, and those are bisected in
// Maubach's order (1995). Whether an edge is halved depends on the edge alone, so neighbours agree.
class Tile {
 public:
  Tile(const Field& field, const Cell& tile, HalfEdges& mesh)
      : field_(field),
        origin_(tile * std::int64_t(kTileCells) - Cell{1, 1, 1} * std::int64_t(kTileCells / 2)),
        mesh_(mesh),
        vertices_(4096) {}

  void add_bin(const Cell& bin) {
    constexpr int kSide = Field::kBinCells + 1;
    const Site first = cast<int>(bin * std::int64_t(Field::kBinCells) - origin_);
    Probe probes[kSide][kSide][kSide];
    const auto probe_at = [&](const Site& s) -> const Probe& {
      Probe& slot = probes[s.z][s.y][s.x];
      if (std::isnan(slot.value)) slot = probe((first + s) * kUnits);
      return slot;
    };
    std::fill_n(&probes[0][0][0], kSide * kSide * kSide, Probe{{}, NAN});
    for (int block = 0; block < 8; ++block) {
      const Site middle{1 + 2 * (block & 1), 1 + (block & 2), 1 + (block & 4) / 2};
      if (is_far(probe_at(middle).value, kCubeDiagonal * field_.cell())) continue;
      for (int k = 0; k < 8; ++k) {
        const Site step{k & 1 ? 1 : -1, k & 2 ? 1 : -1, k & 4 ? 1 : -1};
        Probe cube[8];
        for (int c = 0; c < 8; ++c)
          cube[c] =
              probe_at(middle + Site{c & 1 ? step.x : 0, c & 2 ? step.y : 0, c & 4 ? step.z : 0});
        add_cube(cube);
      }
    }
  }

 private:
  // Whether no surface lies within `radius` of a point with this value. A blend steepens the field.
  bool is_far(double value, double radius) const {
    return std::abs(value) > kSteepest * radius + kBlendExcess * std::min(radius, field_.cell());
  }

  Vec3d position(const Site& s) const {
    return cast<double>(origin_ * std::int64_t(kUnits) + cast<std::int64_t>(s)) *
           (field_.cell() / kUnits);
  }
  Probe probe(const Site& s) const { return {s, float(field_.sample(position(s)).value)}; }

  void add_cube(const Probe (&cube)[8]) {
    const auto inside = std::count_if(cube, cube + 8, [](const Probe& p) { return p.value < 0; });
    if (!field_.is_graded() && inside % 8 == 0) return;
    for (const auto& [a, b] : {std::pair{1, 3}, {1, 5}, {2, 3}, {2, 6}, {4, 5}, {4, 6}}) {
      const std::array<Probe, 4> tet{cube[0], cube[a], cube[b], cube[7]};
      if (field_.is_graded()) {
        bisect(tet, 3);
      } else {
        march(tet);
      }
    }
  }

  void bisect(const std::array<Probe, 4>& tet, int k) {
    const Site sum = tet[0].site + tet[k].site;
    const double length = norm(position(tet[0].site) - position(tet[k].site));
    // A point on a bin's wall may be sampled in the next bin, which need not know a thin capsule
    // here.
    const auto rules_out = [&](const Probe& p) {
      constexpr int kBin = Field::kBinCells * kUnits;
      return is_far(p.value, kTetReach * length) && p.site.x % kBin != 0 && p.site.y % kBin != 0 &&
             p.site.z % kBin != 0;
    };
    if (std::any_of(tet.begin(), tet.end(), rules_out)) return;
    const bool divisible = ((sum.x | sum.y | sum.z) & 1) == 0;
    if (!divisible || length <= kLongestEdge * field_.size(position(sum / 2))) return march(tet);
    std::array<Probe, 4> near = tet, far = tet;
    std::copy_n(tet.begin() + 1, k, far.begin());
    near[k] = far[k] = probe(sum / 2);
    bisect(near, k == 1 ? 3 : k - 1);
    bisect(far, k == 1 ? 3 : k - 1);
  }

  int crossing(const Probe& in, const Probe& out) {
    const Site sum = in.site + out.site;
    const auto [vertex, is_new] =
        vertices_.emplace(cell_key(cast<std::int64_t>(sum)), int(mesh_.vertices.size()));
    if (is_new) {
      const double share =
          std::clamp(double(in.value) / (in.value - out.value), kLeastShare, 1 - kLeastShare);
      const Vec3d p = lerp(position(in.site), position(out.site), share);
      const auto on_wall = [](int twice) { return twice == 0 || twice == 2 * kTileCells * kUnits; };
      mesh_.add_vertex(p, field_.size(p), on_wall(sum.x) || on_wall(sum.y) || on_wall(sum.z));
    }
    return vertex;
  }

  void march(const std::array<Probe, 4>& tet) {
    const Probe* p[4];
    int inside = 0, last = 4;
    for (const Probe& corner : tet) p[corner.value < 0 ? inside++ : --last] = &corner;
    if (inside % 4 == 0) return;
    const auto edge = [&](int k) { return cast<double>(p[k]->site - p[0]->site); };
    if (dot(edge(1), cross(edge(2), edge(3))) < 0) {
      if (inside == 3) {
        std::swap(p[0], p[1]);
      } else {
        std::swap(p[2], p[3]);
      }
    }
    const auto face = [&](std::initializer_list<std::pair<int, int>> edges) {
      for (const auto& [in, out] : edges) mesh_.corner.push_back(crossing(*p[in], *p[out]));
    };
    if (inside == 1) face({{0, 1}, {0, 2}, {0, 3}});
    if (inside == 3) face({{0, 3}, {1, 3}, {2, 3}});
    if (inside == 2) face({{0, 2}, {0, 3}, {1, 3}, {0, 2}, {1, 3}, {1, 2}});
  }

  const Field& field_;
  Cell origin_;
  HalfEdges& mesh_;
  FlatMap<int> vertices_;
};

// Joins tiles at their locked vertices, whose bits agree, and frees those.
void weld(HalfEdges& tile, FlatMap<int>& walls, HalfEdges& mesh) {
  std::vector<int> index(tile.vertices.size());
  for (std::size_t v = 0; v < index.size(); ++v) {
    HalfEdges::Vertex vertex = tile.vertices[v];
    index[v] = int(mesh.vertices.size());
    if (vertex.locked) {
      index[v] = walls.emplace(hash_words(1, &vertex.position, 1) >> 1, index[v]).first;
      vertex.locked = false;
      vertex.active = true;
    }
    if (index[v] == int(mesh.vertices.size())) mesh.vertices.push_back(vertex);
  }
  for (const int v : tile.corner) mesh.corner.push_back(index[v]);
  tile = {};
}

}  // namespace

bool contour(const Field& field, HalfEdges& mesh, const std::function<void()>& poll) {
  // Tiles are centred on the origin, so that a small junction has one.
  std::map<std::uint64_t, std::pair<Cell, std::vector<Cell>>> by_key;
  for (const Cell& bin : field.bins()) {
    const Cell tile = cell_of((cast<double>(bin) + Vec3d{0.5, 0.5, 0.5}) / double(kTileBins) +
                              Vec3d{0.5, 0.5, 0.5});
    auto& entry = by_key[cell_key(tile)];
    entry.first = tile;
    entry.second.push_back(bin);
  }
  std::vector<const std::pair<Cell, std::vector<Cell>>*> tiles;
  tiles.reserve(by_key.size());
  for (const auto& entry : by_key) tiles.push_back(&entry.second);

  std::vector<HalfEdges> parts(tiles.size());
  std::atomic<bool> fine = true;
  for_each_index(tiles.size(), 1, [&](std::size_t k) {
    poll();
    HalfEdges& part = parts[k];
    Tile tile(field, tiles[k]->first, part);
    for (const Cell& bin : tiles[k]->second) tile.add_bin(bin);
    if (!part.link()) return fine.store(false);
    Remesher remesher(part, field, true);
    for (const double share : kCollapsesInTile) remesher.collapse_short(share);
    if (!part.link()) return fine.store(false);
    remesher.improve(4);
    if (!part.link()) return fine.store(false);
    part.twin = std::vector<int>();
    part.corner.shrink_to_fit();
    part.vertices.shrink_to_fit();
  });
  mesh = {};
  FlatMap<int> walls;
  for (HalfEdges& part : parts) weld(part, walls, mesh);
  if (!fine || !mesh.link() || std::count(mesh.twin.begin(), mesh.twin.end(), -1) > 0) return false;
  if (parts.size() > 1) {
    for (const double share : kCollapsesOnWalls) Remesher(mesh, field, true).collapse_short(share);
  }
  return true;
}

}  // namespace lamella
