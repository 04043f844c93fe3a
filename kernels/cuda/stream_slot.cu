#include <algorithm>
#include <utility>

#include "cuda/stream_slot.cuh"
#include "rules/grid.hpp"

namespace lamella::kernels::gpu {
namespace {

// These are laid out alike in pinned and in device memory, so each way takes one copy.
struct Inputs {
  Piece* pieces;
  Vec3f *position, *normal, *axis;
  float* anchor;
  std::int32_t *ring_end, *ring, *neighbour, *corner, *edge_of, *side;

  Inputs(Carver& c, const ShipmentSize& s)
      : pieces(c.take<Piece>(s.pieces)),
        position(c.take<Vec3f>(s.vertices)),
        normal(c.take<Vec3f>(s.vertices)),
        axis(c.take<Vec3f>(s.circles)),
        anchor(c.take<float>(s.vertices)),
        ring_end(c.take<std::int32_t>(s.vertices)),
        ring(c.take<std::int32_t>(3 * s.faces)),
        neighbour(c.take<std::int32_t>(3 * s.faces)),
        corner(c.take<std::int32_t>(3 * s.faces)),
        edge_of(c.take<std::int32_t>(3 * s.faces)),
        side(c.take<std::int32_t>(2 * s.edges)) {}
};

struct Results {
  Measure* measures;
  Vec3f *positions, *normals;
  Face* triangles;

  Results(Carver& c, const ShipmentSize& s, int level)
      : measures(c.take<Measure>(s.pieces)),
        positions(c.take<Vec3f>(s.fine_vertices)),
        normals(c.take<Vec3f>(s.fine_vertices)),
        triangles(c.take<Face>(s.faces << 2 * level)) {}
};

ShipmentArrays carve(Carver& c, Carver& results, const ShipmentSize& s, int level) {
  const Inputs in(c, s);
  const Results out(results, s, level);
  const auto vectors = [&] { return c.take<Vec3f>(s.vertices); };
  const auto floats = [&](std::size_t count) { return c.take<float>(count); };
  const auto integers = [&](std::size_t count) { return c.take<std::int32_t>(count); };
  return {{{in.position, in.normal, in.anchor, in.ring_end, in.ring, in.neighbour, in.corner,
            in.edge_of, in.side, in.axis},
           in.pieces},
          {floats(3 * s.faces), floats(s.faces), floats(3 * s.faces), floats(s.vertices),
           floats(s.vertices), vectors()},
          {vectors(), vectors(), vectors(), vectors(), vectors(), floats(s.vertices)},
          c.take<Residual>(s.pieces),
          {integers(s.vertices + 1), integers(3 * s.faces + s.vertices),
           floats(3 * s.faces + s.vertices)},
          {{out.positions, out.normals, c.take<std::int64_t>(s.pieces)},
           {c.take<Vec3f>(s.coarser_vertices), c.take<Vec3f>(s.coarser_vertices),
            c.take<std::int64_t>(s.pieces)}},
          out.triangles,
          integers(s.faces),
          integers(s.pieces),
          c.take<Measure>(s.faces),
          out.measures};
}

}  // namespace

ShipmentSize& add_piece(ShipmentSize& size, const Piece& piece, int level) {
  ++size.pieces;
  size.vertices += piece.vertices;
  size.faces += piece.faces;
  size.edges += piece.edges;
  size.circles += piece.rim / kCircleVertices;
  size.fine_vertices += Layout(piece, level).vertex_count();
  size.coarser_vertices += level > 0 ? Layout(piece, level - 1).vertex_count() : 0;
  size.most_vertices = std::max(size.most_vertices, piece.vertices);
  size.most_faces = std::max(size.most_faces, piece.faces);
  return size;
}

std::size_t bytes_needed(const ShipmentSize& size, int level) {
  Carver both;
  carve(both, both, size, level);
  return both.size();
}

char* StreamSlot::Memory::at_least(std::size_t wanted,
                                   std::shared_ptr<char> (*allocate)(std::size_t)) {
  if (wanted <= size) return bytes.get();
  *this = {};
  *this = {allocate(wanted), wanted};
  return bytes.get();
}

void StreamSlot::upload(const Batch& batch, char* device) {
  Carver counter;
  static_cast<void>(Inputs(counter, size_));
  Carver carver(going_.at_least(counter.size(), pinned_memory));
  const Inputs to(carver, size_);
  for (std::size_t k = 0; k < pieces_.size(); ++k) {
    const PieceView from = batch.view(pieces_[k]);
    const Piece& p = to.pieces[k] = packed_[k];
    std::copy_n(from.position, p.vertices, to.position + p.first_vertex);
    std::copy_n(from.normal, p.vertices, to.normal + p.first_vertex);
    std::copy_n(from.anchor, p.vertices, to.anchor + p.first_vertex);
    std::copy_n(from.ring_end, p.vertices, to.ring_end + p.first_vertex);
    for (const auto& [source, target] : {std::pair{from.ring, to.ring},
                                         {from.neighbour, to.neighbour},
                                         {from.corner, to.corner},
                                         {from.edge_of, to.edge_of}}) {
      std::copy_n(source, 3 * p.faces, target + 3L * p.first_face);
    }
    std::copy_n(from.side, 2 * p.edges, to.side + 2L * p.first_edge);
    std::copy_n(from.axis, p.rim / kCircleVertices, to.axis + p.first_circle);
  }
  check(cudaMemcpyAsync(device, going_.bytes.get(), carver.size(), cudaMemcpyHostToDevice,
                        stream_.get()),
        "copying control meshes");
}

void StreamSlot::start(const Batch& batch, std::vector<std::size_t> pieces,
                       const Settings& settings, bool sparse, RefinedMesh* const* meshes) {
  pieces_ = std::move(pieces);
  settings_ = settings;
  meshes_ = meshes;
  size_ = {};
  packed_.clear();
  for (const std::size_t k : pieces_) {
    Piece& piece = packed_.emplace_back(batch.pieces[k]);
    piece.first_vertex = int(size_.vertices);
    piece.first_face = int(size_.faces);
    piece.first_edge = int(size_.edges);
    piece.first_circle = int(size_.circles);
    add_piece(size_, piece, settings.level);
  }
  cudaStream_t stream = stream_.get();
  const auto mark = [&](int k) {
    check(cudaEventRecord(events_[k].get(), stream), "recording an event");
  };
  try {
    Carver scratch, results;
    carve(scratch, results, size_, settings.level);
    if (settings.resident) results_ = {};
    scratch = Carver(scratch_.at_least(scratch.size(), device_memory));
    results = Carver(results_.at_least(results.size(), device_memory));
    const ShipmentArrays arrays = carve(scratch, results, size_, settings.level);
    const std::size_t returning =
        settings.resident ? size_.pieces * sizeof(Measure) : results.size();
    coming_.at_least(returning, pinned_memory);

    mark(0);
    upload(batch, scratch_.bytes.get());
    assemble_systems(arrays, size_, stream);
    if (sparse) {
      solve_by_cusparse(arrays, size_, stream);
    } else {
      solve_by_blocks(arrays, size_, settings.method == Method::jacobi, stream);
    }
    finish_fairing(arrays, size_, settings.level, stream);
    mark(1);
    refine(arrays, size_, settings, stream);
    check(cudaMemcpyAsync(coming_.bytes.get(), results_.bytes.get(), returning,
                          cudaMemcpyDeviceToHost, stream),
          "copying meshes");
    mark(2);
  } catch (const std::bad_alloc&) {  // Thrust's own.
    reset();
    throw OutOfMemory();
  } catch (const BackendFailure&) {
    reset();
    throw;
  } catch (const std::runtime_error& error) {
    reset();
    throw BackendFailure(std::string("Thrust failed: ") + error.what());
  }
}

void StreamSlot::finish(Seconds& seconds) {
  const std::vector<std::size_t> pieces = std::exchange(pieces_, {});
  if (pieces.empty()) return;
  check(cudaStreamSynchronize(stream_.get()), "running the kernels");
  for (int k = 0; k < 2; ++k) {
    float milliseconds = 0;
    check(cudaEventElapsedTime(&milliseconds, events_[k].get(), events_[k + 1].get()),
          "reading the time");
    if (k == 0) {
      seconds.fair += 1e-3 * milliseconds;
    } else {
      seconds.subdivide += 1e-3 * milliseconds;
    }
  }
  Carver carver(settings_.resident ? results_.bytes.get() : coming_.bytes.get());
  Results at(carver, size_, settings_.level);
  for (std::size_t k = 0; k < pieces.size(); ++k) {
    RefinedMesh& refined = *meshes_[pieces[k]];
    const Layout layout(packed_[k], settings_.level);
    const int vertices = layout.vertex_count(), triangles = layout.triangle_count(),
              copies = settings_.resident ? 0 : 1;
    refined.measure = reinterpret_cast<const Measure*>(coming_.bytes.get())[k];
    refined.resident = settings_.resident ? Resident{results_.bytes, at.positions, at.normals,
                                                     at.triangles,   vertices,     triangles}
                                          : Resident{};
    refined.positions.assign(at.positions, at.positions + long(copies) * vertices);
    refined.normals.assign(at.normals, at.normals + long(copies) * vertices);
    refined.triangles.assign(at.triangles, at.triangles + long(copies) * triangles);
    at.positions += vertices;
    at.normals += vertices;
    at.triangles += triangles;
  }
  if (settings_.resident) results_ = {};
}

void StreamSlot::reset() {
  pieces_.clear();
  static_cast<void>(
      cudaStreamSynchronize(stream_.get()));  // Its failure is being reported already.
  scratch_ = results_ = going_ = coming_ = {};
}

}  // namespace lamella::kernels::gpu
