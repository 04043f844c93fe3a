#include "reference/reference_backend.hpp"

#include <Eigen/SparseCholesky>

#include "reference/refiner.hpp"
#include "rules/fairing.hpp"
#include "rules/grid.hpp"
#include "rules/pn_loop.hpp"
#include "stopwatch.hpp"

namespace lamella::kernels {
namespace {

using OpenSubdiv::Far::TopologyLevel;
using Vertex = PointNormal<double>;
using Matrix = Eigen::SparseMatrix<double>;

// Forms the matrices of rules/fairing.hpp outright, and factorises.
Eigen::MatrixX3d solve(const PieceView& piece) {
  const int n = piece.vertices, free = n - piece.fixed;
  std::vector<double> cotangent(3L * piece.faces), area(piece.faces), weight(3L * piece.faces);
  Eigen::VectorXd inverse_mass(n), spring(n);
  std::vector<Vec3d> load(n);
  const System<double> system{cotangent.data(),    area.data(),   weight.data(),
                              inverse_mass.data(), spring.data(), load.data()};
  for (int f = 0; f < piece.faces; ++f) assemble_face(piece, system, f);
  std::vector<Eigen::Triplet<double>> entries;
  Eigen::MatrixX3d loads(n, 3);
  for (int v = 0; v < n; ++v) {
    assemble_row(piece, system, v);
    loads.row(v) << load[v].x, load[v].y, load[v].z;
    for (int slot = piece.ring_begin(v); slot < piece.ring_end[v]; ++slot) {
      entries.emplace_back(v, piece.neighbour[slot], weight[slot]);
      entries.emplace_back(v, v, -weight[slot]);
    }
  }
  Matrix laplace(n, n);
  laplace.setFromTriplets(entries.begin(), entries.end());
  Matrix whole = -laplace;
  if (piece.energy != Energy::laplace) {
    whole = laplace * inverse_mass.asDiagonal() * laplace;
    loads = -(laplace * loads).eval();
  }
  Matrix matrix = whole.bottomRightCorner(free, free);
  matrix.diagonal() += spring.tail(free);
  const Eigen::SimplicialLDLT<Matrix> factors(matrix);
  if (factors.info() != Eigen::Success) throw BackendFailure("a fairing system is singular");
  return factors.solve(loads.bottomRows(free));
}

std::vector<Vertex> fair(const PieceView& piece) {
  std::vector<Vec3d> x(piece.vertices);
  for (int v = 0; v < piece.vertices; ++v) x[v] = cast<double>(piece.position[v]);
  if (piece.energy != Energy::none && piece.fixed < piece.vertices) {
    const Eigen::MatrixX3d d = solve(piece);
    for (int k = 0; k < d.rows(); ++k) {
      x[piece.fixed + k] = displaced(piece, piece.fixed + k, Vec3d{d(k, 0), d(k, 1), d(k, 2)});
    }
  }
  std::vector<Vertex> vertices(x.size());
  for (int v = 0; v < piece.vertices; ++v) vertices[v] = {x[v], faired_normal(piece, x.data(), v)};
  return vertices;
}

// A level's vertices in OpenSubdiv's order, and how that order maps to ours.
struct Stage {
  std::vector<Vertex> vertices;
  std::vector<Vec3d> axis;  // Of the circle that a vertex lies on, or zero.
  std::vector<int> ours;
};

void subdivide(const TopologyLevel& level, const Stage& in, double correction, double& fallbacks,
               Stage& out) {
  const int count = level.GetNumVertices() + level.GetNumEdges();
  out.vertices.resize(count);
  out.axis.assign(count, {0, 0, 0});
  for (int v = 0; v < level.GetNumVertices(); ++v) {
    const auto edges = level.GetVertexEdges(v);
    const auto neighbour = [&](int k) {
      const auto ends = level.GetEdgeVertices(edges[k]);
      return in.vertices[ends[0] + ends[1] - v];
    };
    const int child = level.GetVertexChildVertex(v);
    const bool border = edges.size() != level.GetVertexFaces(v).size();
    out.axis[child] = in.axis[v];
    out.vertices[child] =
        border ? in.vertices[v]
               : vertex_rule(in.vertices[v], edges.size(), loop_weight<double>(edges.size()),
                             neighbour, correction, fallbacks);
  }
  for (int e = 0; e < level.GetNumEdges(); ++e) {
    const auto ends = level.GetEdgeVertices(e);
    const auto faces = level.GetEdgeFaces(e);
    const auto far_corner = [&](int k) {
      const auto c = level.GetFaceVertices(faces[k]);
      return in.vertices[c[0] + c[1] + c[2] - ends[0] - ends[1]];
    };
    const Vertex &a = in.vertices[ends[0]], &b = in.vertices[ends[1]];
    const int child = level.GetEdgeChildVertex(e);
    if (faces.size() == 1) {
      out.axis[child] = in.axis[ends[0]];
      out.vertices[child] = arc_rule(a, b, out.axis[child]);
    } else {
      out.vertices[child] = edge_rule(a, b, far_corner(0), far_corner(1), correction, fallbacks);
    }
  }
}

// A new vertex is the child of the old vertex or edge that lies under it in the face's grid.
void renumber(const PieceView& piece, int k, const TopologyLevel& level, const Stage& in,
              Stage& out) {
  const Layout coarse(piece, k), fine(piece, k + 1);
  std::vector<int> theirs(in.ours.size());
  for (std::size_t v = 0; v < theirs.size(); ++v) theirs[in.ours[v]] = int(v);
  out.ours.resize(out.vertices.size());
  for (int f = 0; f < piece.faces; ++f) {
    const auto old = [&](GridPoint g) { return theirs[coarse.at(piece, f, g)]; };
    for (int j = 0; j <= fine.n; ++j) {
      for (int i = 0; i + j <= fine.n; ++i) {
        const GridDiamond d = grid_diamond({i, j});
        const int child = (i | j) & 1 ? level.GetEdgeChildVertex(level.FindEdge(old(d.a), old(d.b)))
                                      : level.GetVertexChildVertex(old({i / 2, j / 2}));
        out.ours[child] = fine.at(piece, f, {i, j});
      }
    }
  }
}

void write_mesh(const PieceView& piece, int level, const Stage& stage, RefinedMesh& refined) {
  const Layout layout(piece, level);
  renew(refined.positions, stage.vertices.size());
  renew(refined.normals, stage.vertices.size());
  for (std::size_t v = 0; v < stage.vertices.size(); ++v) {
    refined.positions[stage.ours[v]] = cast<float>(stage.vertices[v].p);
    refined.normals[stage.ours[v]] = cast<float>(stage.vertices[v].n);
  }
  renew(refined.triangles, layout.triangle_count());
  refined.measure = {};
  for (int t = 0; t < layout.triangle_count(); ++t) {
    const Face face = refined.triangles[t] = layout.triangle(piece, t);
    const auto at = [&](int v) { return cast<double>(refined.positions[v]); };
    Tally<double> tally;
    tally.add(at(face.a), at(face.b), at(face.c));
    refined.measure.merge(to_measure(tally, norm(at(face.a))));
  }
}

class ReferenceBackend final : public Backend {
 public:
  Seconds run(const Batch& batch, const Settings& settings, RefinedMesh* const* meshes) override {
    Seconds seconds;
    Stopwatch watch;
    for (std::size_t k = 0; k < batch.pieces.size(); ++k) {
      const PieceView piece = batch.view(k);
      Stage stage{fair(piece), {}, {}}, next;
      seconds.fair += watch.lap();
      for (int v = 0; v < piece.vertices; ++v) {
        stage.axis.push_back(cast<double>(border_axis(piece, v)));
        stage.ours.push_back(v);
      }
      const auto refiner = refine_topology(piece, settings.level, true);
      double fallbacks = 0;
      for (int level = 0; level < settings.level; ++level) {
        subdivide(refiner->GetLevel(level), stage, settings.correction, fallbacks, next);
        renumber(piece, level, refiner->GetLevel(level), stage, next);
        std::swap(stage, next);
      }
      write_mesh(piece, settings.level, stage, *meshes[k]);
      meshes[k]->measure.fallbacks = float(fallbacks);
      seconds.subdivide += watch.lap();
    }
    return seconds;
  }
};

}  // namespace

std::unique_ptr<Backend> make_reference_backend() { return std::make_unique<ReferenceBackend>(); }

}  // namespace lamella::kernels
