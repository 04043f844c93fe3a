#include "pipeline/chunks.hpp"

#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include "stopwatch.hpp"

namespace lamella {
namespace {

// What a triangle takes on its way: the mesh, its place in the world, ids and encoded bytes.
constexpr double kBytesInFlight = 128;
// On the CPU a chunk stays in the cache. On a GPU it is as large as memory allows, up to a limit.
constexpr double kCpuChunk = 60e3, kGpuChunk = 64e6;
// A fused junction of more triangles is built by all threads together.
constexpr double kLargeFusion = 2e6;

bool wants_precise(const Outlet& outlet) {
  return (outlet.sink != nullptr && outlet.sink->wants_precise()) ||
         (outlet.format != nullptr && outlet.format->wants_precise());
}

class Pipeline {
 public:
  Pipeline(const BuildContext& context, MesherPool& pool, FilmCache& cache, const Outlet& outlet,
           const Surfaces* ready)
      : context_(context), pool_(pool), cache_(cache), outlet_(outlet), ready_(ready) {}

  Streamed run(std::size_t first, std::size_t last) {
    const int threads = tbb::this_task_arena::max_concurrency();
    chunks_ = std::vector<Chunk>(threads == 1 ? 1 : 3 * threads);
    budget_ =
        std::min(context_.backend.kind == Backend::cuda ? kGpuChunk : kCpuChunk,
                 double(context_.options.memory) / (2 * kBytesInFlight * double(chunks_.size())));
    next_ = first;
    last_ = last;
    for (std::size_t j = first; j < last && context_.options.progress; ++j)
      whole_ += junction_cost(context_, j);
    const auto stage = [](tbb::filter_mode mode, auto body) {
      return tbb::make_filter<Chunk*, Chunk*>(mode, [body](Chunk* chunk) {
        tbb::this_task_arena::isolate([&] { body(*chunk); });
        return chunk;
      });
    };
    constexpr auto kInOrder = tbb::filter_mode::serial_in_order,
                   kParallel = tbb::filter_mode::parallel;
    auto stages = tbb::make_filter<void, Chunk*>(
                      kInOrder,
                      [this](tbb::flow_control& flow) {
                        return tbb::this_task_arena::isolate([&] { return take(flow); });
                      }) &
                  stage(kParallel, [this](Chunk& chunk) { make(chunk); });
    if (outlet_.numbering != nullptr) {
      stages = stages & stage(kInOrder,
                              [this](Chunk& chunk) { outlet_.numbering->number(context_, chunk); });
    }
    tbb::parallel_pipeline(
        chunks_.size(),
        stages & stage(kParallel, [this](Chunk& chunk) { encode(chunk); }) &
            tbb::make_filter<Chunk*, void>(kInOrder, [this](Chunk* chunk) { deliver(*chunk); }));
    return std::move(result_);
  }

 private:
  bool is_large(std::size_t j) const {
    return context_.plan.kinds[j] == JunctionKind::fused &&
           junction_cost(context_, j) > std::min(kLargeFusion, 16 * budget_);
  }

  // Chunks finish in order, so the oldest is free whenever a new one is asked for.
  Chunk* take(tbb::flow_control& flow) {
    if (next_ == last_) {
      flow.stop();
      return nullptr;
    }
    Chunk& chunk = chunks_[taken_++ % chunks_.size()];
    chunk.first = std::uint32_t(next_);
    chunk.large = nullptr;
    if (is_large(next_) && !failed_) {
      const std::size_t index = next_ - context_.plan.first_fused();
      if (!large_)
        large_ = std::make_shared<Fusion>(
            ready_ != nullptr ? ready_->fused[index]
                              : fuse(context_, pool_, index, context_.options.memory / 2));
      chunk.large = large_;
      chunk.piece = piece_++;
      if (piece_ == large_->pieces.size()) {
        large_ = nullptr;
        piece_ = 0;
        ++next_;
      }
    } else {
      double cost = junction_cost(context_, next_++);
      while (next_ < last_ && !is_large(next_) &&
             (cost += junction_cost(context_, next_)) < budget_)
        ++next_;
    }
    chunk.last = std::uint32_t(next_);
    return &chunk;
  }

  void make(Chunk& chunk) {
    chunk.pieces.clear();
    chunk.fusions.clear();
    chunk.parts.clear();
    chunk.own.resize(std::max<std::size_t>({chunk.own.size(), chunk.last - chunk.first, 1}));
    chunk.large ? make_piece(chunk) : make_junctions(chunk);
    if (std::any_of(chunk.pieces.begin(), chunk.pieces.end(),
                    [](const PlacedPiece* piece) { return !piece->local; }))
      failed_ = true;
    if (failed_) return;
    pool_.with([&](PieceMesher& mesher) {
      Stopwatch watch;
      for (const PlacedPiece* piece : chunk.pieces) mesher.backend().download(piece->local->mesh);
      stitch(context_, cache_, wants_precise(outlet_), chunk);
      mesher.seconds.stitch += watch.lap();
    });
  }

  void make_piece(Chunk& chunk) {
    chunk.pieces.push_back(&chunk.large->pieces[chunk.piece]);
    if (chunk.pieces[0]->local) return;
    pool_.with([&](PieceMesher& mesher) {
      chunk.large->remake(context_, mesher, chunk.piece, chunk.own[0]);
    });
    chunk.pieces[0] = chunk.own.data();
  }

  void make_junctions(Chunk& chunk) {
    std::vector<FilmOrder> films;
    std::size_t used = 0;
    for (std::uint32_t j = chunk.first; j < chunk.last; ++j) {
      const JunctionKind kind = context_.plan.kinds[j];
      if (kind == JunctionKind::none || (kind == JunctionKind::fused && failed_)) continue;
      if (kind == JunctionKind::fused) {
        const std::size_t index = j - context_.plan.first_fused();
        chunk.fusions.emplace_back(index, ready_ != nullptr
                                              ? ready_->fused[index]
                                              : fuse(context_, pool_, index, ~std::uint64_t(0)));
      } else if (ready_ != nullptr) {
        chunk.pieces.push_back(&ready_->by_node[j]);
      } else {
        PlacedPiece& piece = chunk.own[used++];
        piece.junction = j;
        kind == JunctionKind::film ? films.push_back({&context_, &cache_, &piece})
                                   : make_flat_end(context_, piece);
        chunk.pieces.push_back(&piece);
      }
    }
    for (const auto& entry : chunk.fusions) {
      for (const PlacedPiece& piece : entry.second.pieces) chunk.pieces.push_back(&piece);
    }
    pool_.with([&](PieceMesher& mesher) { mesher.mesh_films(films); });
  }

  void encode(Chunk& chunk) {
    if (outlet_.format == nullptr) return;
    Stopwatch watch;
    for (auto& bytes : chunk.bytes) bytes.clear();
    for (const Part& part : chunk.parts) outlet_.format->encode(part, chunk.bytes);
    pool_.with([&](PieceMesher& mesher) { mesher.seconds.write += watch.lap(); });
  }

  void deliver(Chunk& chunk) {
    for (const PlacedPiece* piece : chunk.pieces) {
      if (!piece->local) result_.unfit.push_back(piece->junction);
    }
    for (std::uint32_t j = chunk.first; j < chunk.last && context_.options.progress; ++j)
      done_ += junction_cost(context_, j);
    context_.poll(done_ / std::max(whole_, 1.0));
    if (failed_) return;
    for (auto& [index, fusion] : chunk.fusions) result_.shells[index] = std::move(fusion.shells);
    if (chunk.large && chunk.piece == 0)
      result_.shells[chunk.first - context_.plan.first_fused()] = chunk.large->shells;
    Stopwatch watch;
    for (std::size_t k = 0; k < chunk.parts.size(); ++k) {
      result_.totals.add(chunk.parts[k], chunk.notes[k]);
      if (outlet_.sink != nullptr) outlet_.sink->add(chunk.parts[k]);
      if (outlet_.format != nullptr) outlet_.format->append(chunk.parts[k], chunk.bytes);
    }
    if (outlet_.format != nullptr) outlet_.write(chunk.bytes);
    result_.write_seconds += watch.lap();
  }

  const BuildContext& context_;
  MesherPool& pool_;
  FilmCache& cache_;
  const Outlet& outlet_;
  const Surfaces* ready_;
  std::vector<Chunk> chunks_;
  std::size_t next_ = 0, last_ = 0, taken_ = 0, piece_ = 0;
  std::shared_ptr<const Fusion> large_;
  double budget_ = 0, whole_ = 0, done_ = 0;
  std::atomic<bool> failed_ = false;
  Streamed result_;
};

}  // namespace

// Vertices are left to the report, which has them from the surface's Euler characteristic.
void Totals::add(const Part& part, const PartNotes& notes) {
  triangles += part.triangle_count;
  volume += notes.volume;
  area += notes.area;
  if (notes.piece == nullptr) return;
  level = std::max(level, notes.piece->local->level);
  fallbacks += std::uint64_t(notes.piece->local->mesh.measure.fallbacks);
}

void Totals::add(const Totals& other) {
  vertices += other.vertices;
  triangles += other.triangles;
  fallbacks += other.fallbacks;
  volume += other.volume;
  area += other.area;
  level = std::max(level, other.level);
}

double junction_cost(const BuildContext& context, std::size_t junction) {
  const JunctionKind kind = context.plan.kinds[junction];
  if (kind == JunctionKind::none) return 0;
  if (kind == JunctionKind::fused) {
    const std::size_t index = junction - context.plan.first_fused();
    return std::ldexp(expected_faces(context.plan, index),
                      2 * context.fine_level(context.plan.fused[index][0].capsule.widest()));
  }
  const auto circles = context.plan.circles[junction];
  return std::ldexp(100 * double(circles.size()),
                    2 * (context.level_of(circles[0]) + (context.options.levels ? 0 : 1)));
}

Streamed stream(const BuildContext& context, MesherPool& pool, FilmCache& cache, std::size_t first,
                std::size_t last, const Outlet& outlet, const Surfaces* ready) {
  return Pipeline(context, pool, cache, outlet, ready).run(first, last);
}

void stream_solids(const BuildContext& context, const Outlet& outlet, Totals& totals) {
  for (std::uint32_t k = 0; k < context.lattice.solids.size(); ++k) {
    const Solid& solid = context.lattice.solids[k];
    if (solid.triangles.empty()) continue;
    std::vector<Vec3d> sums(solid.points.size(), {0, 0, 0});
    for (const Triangle& t : solid.triangles) {
      const Vec3d a = vec(solid.points[t[0]]),
                  normal = triangle_normal(a, vec(solid.points[t[1]]), vec(solid.points[t[2]]));
      for (const std::uint32_t v : t) sums[v] += normal;
      totals.volume += dot(a - vec(solid.points[0]), normal) / 6;
      totals.area += norm(normal) / 2;
    }
    std::vector<Vec3f> positions, normals;
    for (std::size_t v = 0; v < sums.size(); ++v) {
      positions.push_back(cast<float>(vec(solid.points[v])));
      normals.push_back(cast<float>(sums[v] / (norm(sums[v]) + 1e-300)));
    }
    std::vector<std::uint64_t> ids(sums.size());
    const std::uint64_t first =
        outlet.numbering != nullptr
            ? std::exchange(outlet.numbering->next, outlet.numbering->next + ids.size())
            : 0;
    std::iota(ids.begin(), ids.end(), first);
    const Part part{PartKind::solid,
                    k,
                    std::uint32_t(sums.size()),
                    std::uint32_t(solid.triangles.size()),
                    &positions[0].x,
                    solid.points[0].data(),
                    &normals[0].x,
                    solid.triangles[0].data(),
                    ids.data(),
                    first};
    totals.vertices += part.vertex_count;
    totals.triangles += part.triangle_count;
    if (outlet.sink != nullptr) outlet.sink->add(part);
    if (outlet.format == nullptr) continue;
    Streams bytes;
    outlet.format->encode(part, bytes);
    outlet.format->append(part, bytes);
    outlet.write(bytes);
  }
}

}  // namespace lamella
