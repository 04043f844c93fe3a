// DXF drawings: the lines of the model space, and of the blocks that it places.
#include <fmt/core.h>

#include "io/read/dxf_curves.hpp"

namespace lamella {
namespace {

constexpr int kMostBlockDepth = 64;

// Records that are never geometry.
constexpr std::string_view kAnnotations =
    " text mtext attdef attrib dimension arc_dimension large_radial_dimension leader mleader"
    " multileader tolerance viewport acad_table wipeout image light sun ole2frame seqend ";

struct DxfShape {
  CellKind kind;
  DxfPath path;
  std::string layer;
};

struct DxfInsert {
  std::string block, layer;
  Transform placement;  // Of the first copy.
  Vec3d column_step, row_step;
  double columns, rows;
};

struct DxfBlock {
  Vec3d base{0, 0, 0};
  std::vector<DxfShape> shapes;
  std::vector<DxfInsert> inserts;
  std::set<std::string> warnings;  // Given only if the block is placed.
  std::optional<double> weight;    // Its points and copies, with those of the blocks in it.
};

// By $INSUNITS.
FileUnit drawing_unit(double code) {
  constexpr std::pair<int, const char*> kUnits[] = {
      {1, "in"},  {2, "ft"},  {4, "mm"},        {5, "cm"},  {6, "m"},   {7, "km"},
      {9, "mil"}, {10, "yd"}, {11, "angstrom"}, {12, "nm"}, {13, "um"}, {14, "dm"}};
  for (const auto& [number, name] : kUnits) {
    if (number == code) return unit_spelled(name);
  }
  return code == 0 ? FileUnit{} : FileUnit{fmt::format("$INSUNITS {}", code)};
}

class DxfReader {
 public:
  DxfReader(const std::string& bytes, Source& source)
      : records_(source.path, bytes), source_(source) {}

  void run() {
    source_.numbers_nodes = false;
    for (DxfRecord record; records_.next(record);) read(record);
    if (weigh(model_, 0) > kMostCopies + spelled_)
      source_.fail("its blocks add up to over 50 million copied points; split the drawing");
    place(model_, {}, "0");
    for (const auto& [name, block] : blocks_) {
      // A program's own blocks, for layouts, dimensions and arrow heads, start with one of these.
      if (!block.weight && !block.shapes.empty() && name.find_first_of("*_$") != 0)
        source_.warn("the block " + quote(name) + " is placed nowhere, and was left out");
    }
  }

 private:
  void read(const DxfRecord& record) {
    const std::string& type = record.type;
    if (polyline_ && type != "vertex") finish_polyline();
    if (type == "section") {
      block_ = lower(record.text(2)) == "entities" ? &model_ : nullptr;
      read_unit(record);
    } else if (type == "endsec" || type == "endblk") {
      block_ = nullptr;
    } else if (type == "block") {
      const std::string name = lower(record.text(2));
      block_ = name == "*model_space" || name == "$model_space" ? &model_ : &blocks_[name];
      if (block_ != &model_) block_->base = record.vector(10);
      if (record.has_flag(4))
        block_->warnings.insert("the block " + quote(name) +
                                " is in another file, and was left out");
    } else if (type == "layer") {
      // A layer that is switched off has a negative colour.
      if (record.has_flag(1) || record.number(62) < 0) hidden_layers_.insert(lower(record.text(2)));
    } else if (type == "vertex") {
      if (polyline_) vertices_.push_back(record);
    } else if (block_ != nullptr && !is_one_of(type, kAnnotations)) {
      read_entity(record);
    }
  }

  void read_unit(const DxfRecord& section) {
    for (std::size_t k = 0; k + 1 < section.groups.size(); ++k) {
      if (section.groups[k].code != 9 || lower(section.groups[k].text) != "$insunits") continue;
      if (const FileUnit unit = drawing_unit(section.groups[k + 1].number)) source_.set_unit(unit);
    }
  }

  void read_entity(const DxfRecord& entity) {
    const std::string& type = entity.type;
    if (entity.number(67) == 1) {
      block_->warnings.insert("what is drawn on a sheet, in paper space, was left out");
      return;
    }
    if (entity.number(60) == 1) {
      block_->warnings.insert("invisible entities were left out");
      return;
    }
    if (type == "polyline") {
      polyline_ = entity;
    } else if (type == "insert") {
      read_insert(entity);
    } else if (type == "3dface") {
      add_face(entity, {entity.vector(10), entity.vector(11), entity.vector(12),
                        entity.vector(13, entity.vector(12))});
    } else if (type == "mesh") {
      read_mesh(entity);
    } else if (auto path = curve_path(entity)) {
      add_path(entity, std::move(*path));
    } else {
      block_->warnings.insert(
          type == "spline"
              ? "splines without control points were left out; convert them to polylines"
              : "entities of type " + quote(type) + " were left out");
    }
  }

  static std::string layer_of(const DxfRecord& entity) {
    return entity.text(8).empty() ? "0" : lower(entity.text(8));
  }

  void add_path(const DxfRecord& entity, DxfPath path) {
    if (path.points.size() < 2) return;
    if (std::count(path.is_added.begin(), path.is_added.end(), true) > 0)
      block_->warnings.insert("arcs and other curves were divided into straight struts");
    const bool is_polyline = entity.type == "lwpolyline" || entity.type == "polyline";
    if (entity.number(39) != 0 || (is_polyline && (entity.number(43) > 0 || entity.number(40) > 0)))
      block_->warnings.insert("the widths and thicknesses of lines were not used");
    block_->shapes.push_back({CellKind::polyline, std::move(path), layer_of(entity)});
  }

  // A triangle is written with its last corner twice.
  void add_face(const DxfRecord& entity, std::vector<Vec3d> corners) {
    corners.erase(std::unique(corners.begin(), corners.end(),
                              [](const Vec3d& a, const Vec3d& b) { return point(a) == point(b); }),
                  corners.end());
    if (corners.size() < 2) return;
    const std::size_t count = corners.size();
    block_->shapes.push_back({count == 2 ? CellKind::polyline : CellKind::polygon,
                              {std::move(corners), std::vector<bool>(count)},
                              layer_of(entity)});
  }

  Vec3d corner(const DxfRecord& entity, const std::vector<Vec3d>& points, double index) const {
    if (!(index >= 0 && index < double(points.size())))
      records_.fail(entity, "a face of this mesh uses a vertex that the mesh does not have");
    return points[std::size_t(index)];
  }

  // After code 93, each face is the count of its corners and then those.
  void read_mesh(const DxfRecord& entity) {
    const std::vector<Vec3d> points = entity.vectors(10);
    auto group = std::find_if(entity.groups.begin(), entity.groups.end(),
                              [](const DxfGroup& g) { return g.code == 93; });
    const auto has_more = [&] {
      return group != entity.groups.end() && ++group != entity.groups.end() && group->code == 90;
    };
    while (has_more()) {
      std::vector<Vec3d> corners;
      for (const double count = group->number; double(corners.size()) < count;)
        corners.push_back(corner(entity, points, has_more() ? group->number : -1));
      add_face(entity, std::move(corners));
    }
  }

  void finish_polyline() {
    constexpr int kClosed = 1, kInSpace = 8, kGridMesh = 16, kClosedAcross = 32, kFaceMesh = 64;
    constexpr int kControlPoint = 16, kMeshVertex = 64;  // Flags of a vertex.
    const DxfRecord entity = *std::exchange(polyline_, std::nullopt);
    const std::vector<DxfRecord> vertices = std::exchange(vertices_, {});
    const bool is_flat = !entity.has_flag(kInSpace | kGridMesh | kFaceMesh);
    std::vector<DxfCorner> corners;
    std::vector<Vec3d> points;
    for (const DxfRecord& vertex : vertices) {
      if (vertex.has_flag(kControlPoint) ||
          (entity.has_flag(kFaceMesh) && !vertex.has_flag(kMeshVertex)))
        continue;
      points.push_back(vertex.vector(10));
      corners.push_back({points.back(), is_flat ? vertex.number(42) : 0});
      // Old programs give the height with each vertex, and not as the polyline's elevation.
      if (is_flat && entity.number(30) != 0) corners.back().position.z = entity.number(30);
    }
    if (entity.has_flag(kFaceMesh)) {
      for (const DxfRecord& vertex : vertices) {
        std::vector<Vec3d> face;
        for (int code = 71; code <= 74 && !vertex.has_flag(kMeshVertex); ++code) {
          if (vertex.number(code) != 0)
            face.push_back(corner(entity, points, std::abs(vertex.number(code)) - 1));
        }
        add_face(entity, std::move(face));
      }
    } else if (entity.has_flag(kGridMesh)) {
      add_grid(entity, points, entity.has_flag(kClosed), entity.has_flag(kClosedAcross));
    } else {
      add_path(entity, polyline_path(corners, entity.has_flag(kClosed),
                                     is_flat ? axes_of(entity) : Transform{}));
    }
  }

  void add_grid(const DxfRecord& entity, const std::vector<Vec3d>& points, bool closed_along,
                bool closed_across) {
    const int code = entity.number(75) != 0 ? 73 : 71;  // A smoothed mesh has counts of its own.
    const double along = entity.number(code), across = entity.number(code + 1);
    if (!(along >= 1 && across >= 1) || along * across != double(points.size()))
      records_.fail(entity, "this mesh does not have as many vertices as it says");
    const auto m = std::size_t(along), n = std::size_t(across);
    const auto at = [&](std::size_t i, std::size_t j) { return points[i % m * n + j % n]; };
    for (std::size_t i = 0; i + (closed_along ? 0 : 1) < m; ++i) {
      for (std::size_t j = 0; j + (closed_across ? 0 : 1) < n; ++j)
        add_face(entity, {at(i, j), at(i, j + 1), at(i + 1, j + 1), at(i + 1, j)});
    }
  }

  // The block is scaled and then turned. Its copies stand in rows that are turned but not scaled.
  void read_insert(const DxfRecord& entity) {
    const double angle = entity.number(50) * kPi / 180, c = std::cos(angle), s = std::sin(angle);
    const Transform turned =
        Transform{{{c, s, 0}, {-s, c, 0}, {0, 0, 1}, entity.vector(10)}}.then(axes_of(entity));
    const Transform scaled{{{entity.number(41, 1), 0, 0},
                            {0, entity.number(42, 1), 0},
                            {0, 0, entity.number(43, 1)},
                            {0, 0, 0}}};
    const auto count = [&](int code) {
      return entity.number(code) > 1 ? std::floor(entity.number(code)) : 1;
    };
    block_->inserts.push_back({lower(entity.text(2)), layer_of(entity), scaled.then(turned),
                               turned.rows[0] * entity.number(44),
                               turned.rows[1] * entity.number(45), count(70), count(71)});
  }

  double weigh(DxfBlock& block, int depth) {
    if (depth > kMostBlockDepth)
      source_.fail("a block contains itself, or blocks are nested over 64 deep");
    if (block.weight) return *block.weight;
    double weight = 1;
    for (const DxfShape& shape : block.shapes) weight += double(shape.path.points.size() + 1);
    spelled_ += weight;
    for (const DxfInsert& insert : block.inserts) {
      const auto found = blocks_.find(insert.block);
      if (found == blocks_.end())
        source_.fail("the block " + quote(insert.block) + " is placed but not defined");
      weight += insert.columns * insert.rows * weigh(found->second, depth + 1);
    }
    return *(block.weight = weight);
  }

  // In a block, what is on layer 0 is on the layer of the insert.
  bool is_hidden(const std::string& layer) {
    if (hidden_layers_.count(layer) == 0) return false;
    source_.warn("the layer " + quote(layer) + " is off or frozen, so what is on it was left out");
    return true;
  }

  void place(DxfBlock& block, const Transform& outer, const std::string& outer_layer,
             int depth = 0) {
    if (depth > kMostBlockDepth) source_.fail("blocks are nested over 64 deep");
    for (const std::string& warning : std::exchange(block.warnings, {})) source_.warn(warning);
    const Transform transform =
        Transform{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, block.base * -1.0}}.then(outer);
    const Cursor whole(source_.path, "");
    std::vector<std::uint32_t> nodes;
    for (const DxfShape& shape : block.shapes) {
      if (is_hidden(shape.layer == "0" ? outer_layer : shape.layer)) continue;
      nodes.clear();
      ++shapes_;
      for (std::size_t k = 0; k < shape.path.points.size(); ++k)
        nodes.push_back(source_.add_node(point(transform.apply(shape.path.points[k])),
                                         shape.path.is_added[k] ? kAddedNode : shapes_));
      source_.add_cell(whole, shape.kind, nodes, shapes_);
    }
    for (const DxfInsert& insert : block.inserts) {
      const std::string& layer = insert.layer == "0" ? outer_layer : insert.layer;
      if (is_hidden(layer)) continue;
      for (std::int64_t row = 0; row < std::int64_t(insert.rows); ++row) {
        for (std::int64_t column = 0; column < std::int64_t(insert.columns); ++column) {
          Transform copy = insert.placement;
          copy.rows[3] += insert.column_step * double(column) + insert.row_step * double(row);
          place(blocks_.at(insert.block), copy.then(transform), layer, depth + 1);
        }
      }
    }
  }

  DxfRecords records_;
  Source& source_;
  DxfBlock model_;
  std::map<std::string, DxfBlock> blocks_;
  DxfBlock* block_ = nullptr;  // The one that entities go into.
  std::optional<DxfRecord> polyline_;
  std::vector<DxfRecord> vertices_;
  std::set<std::string> hidden_layers_;
  double spelled_ = 0;
  std::int64_t shapes_ = 0;
};

}  // namespace

void read_dxf(const std::string& bytes, Source& source) { DxfReader(bytes, source).run(); }

}  // namespace lamella
