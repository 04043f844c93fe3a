#include "pipeline/chunks.hpp"

#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include "meshing/fused_mesh.hpp"
#include "meshing/junctions.hpp"

namespace lamella {
namespace {

// What a triangle takes on its way: its mesh, its place in the world, ids and encoded bytes.
constexpr double kBytesInFlight = 128;
// In triangles. On the CPU a chunk stays in the cache. On a GPU it is as large as memory allows, up
// to a limit.
constexpr double kCpuChunk = 60e3, kGpuChunk = 64e6;
// A fused junction is large if it has more triangles than this, or than this many chunks.
constexpr double kLargeJunction = 2e6, kLargeInChunks = 16;
// One for the thread to work on, and two that may wait for their turn in order.
constexpr std::size_t kSlotsPerThread = 3;

double cost_of(const BuildContext& context, JunctionRange junctions) {
  double cost = 0;
  for (std::size_t j = junctions.first; j < junctions.last; ++j) cost += junction_cost(context, j);
  return cost;
}

// Half of the memory is for the chunks. A kept surface is beyond any budget.
double triangles_per_chunk(const BuildContext& context) {
  const double most = context.backend.kind == Backend::cuda ? kGpuChunk : kCpuChunk;
  if (context.is_kept) return most;
  return std::min(most,
                  double(context.options.memory) / (2 * kBytesInFlight * double(chunk_slots())));
}

// Where a junction is meshed, which is over what the surface holds of it.
JunctionMesh& working_mesh(BuildRun& run, std::size_t junction, JunctionMesh& unkept) {
  if (run.context.is_kept) return run.surface.edit(junction);
  if (const JunctionMesh* held = run.surface.find(junction)) unkept = *held;
  return unkept;
}

class Divider {
 public:
  Divider(BuildRun& run, JunctionRange junctions, bool single_pieces)
      : run_(run), left_(junctions), single_pieces_(single_pieces), chunks_(chunk_slots()) {}

  // Null at the end. Chunks finish in order, so the oldest is free whenever a new one is asked for.
  Chunk* next() {
    if (left_.first == left_.last) return nullptr;
    const std::size_t slot = taken_++ % chunks_.size();
    Chunk& chunk = chunks_[slot];
    chunk.slot = slot;
    chunk.large = nullptr;
    chunk.junctions.first = left_.first;
    if (is_large(left_.first)) {
      take_next_piece(chunk);
    } else {
      double cost = junction_cost(run_.context, left_.first++);
      while (left_.first < left_.last && !is_large(left_.first) &&
             (cost += junction_cost(run_.context, left_.first)) < budget_)
        ++left_.first;
    }
    chunk.junctions.last = left_.first;
    return &chunk;
  }

 private:
  bool is_large(std::size_t junction) const {
    return single_pieces_ && is_divisible(run_.context.plan, junction) &&
           junction_cost(run_.context, junction) >
               std::min(kLargeJunction, kLargeInChunks * budget_);
  }

  void take_next_piece(Chunk& chunk) {
    if (!large_) {
      LAMELLA_ASSERT(!run_.context.is_kept);
      const auto junction = std::uint32_t(left_.first);
      large_ = std::make_shared<JunctionMesh>();
      working_mesh(run_, junction, *large_);
      if (junction >= run_.surface.finished)
        mesh_junctions({{&run_.context, junction, large_.get()}}, run_.pool,
                       run_.context.options.memory / 2);
    }
    chunk.large = large_;
    chunk.piece = piece_++;
    if (piece_ < large_->pieces.size()) return;
    large_ = nullptr;
    piece_ = 0;
    ++left_.first;
  }

  BuildRun& run_;
  JunctionRange left_;
  bool single_pieces_;
  std::vector<Chunk> chunks_;
  double budget_ = triangles_per_chunk(run_.context);
  std::size_t taken_ = 0, piece_ = 0;
  std::shared_ptr<JunctionMesh> large_;
};

}  // namespace

std::size_t chunk_slots() {
  const int threads = tbb::this_task_arena::max_concurrency();
  return threads == 1 ? 1 : kSlotsPerThread * threads;
}

// A thread that waits inside a stage is isolated, or it would take up another chunk meanwhile.
void for_each_chunk(BuildRun& run, JunctionRange all, JunctionRange own, bool single_pieces,
                    const std::vector<Stage>& stages) {
  constexpr auto kInOrder = tbb::filter_mode::serial_in_order;
  Divider divider(run, own, single_pieces);
  auto chain = tbb::make_filter<void, Chunk*>(kInOrder, [&](tbb::flow_control& flow) {
    Chunk* chunk = tbb::this_task_arena::isolate([&] { return divider.next(); });
    if (chunk == nullptr) flow.stop();
    return chunk;
  });
  for (const Stage& stage : stages) {
    const auto mode = stage.is_in_order ? kInOrder : tbb::filter_mode::parallel;
    chain = chain & tbb::make_filter<Chunk*, Chunk*>(mode, [&stage](Chunk* chunk) {
              tbb::this_task_arena::isolate([&] { stage.work(*chunk); });
              return chunk;
            });
  }
  const BuildContext& context = run.context;
  const bool is_heard = context.progress.is_heard();
  const double whole = is_heard ? cost_of(context, {0, context.plan.junction_count()}) : 0;
  double done = is_heard ? cost_of(context, {0, all.first}) : 0;
  tbb::parallel_pipeline(chunk_slots(),
                         chain & tbb::make_filter<Chunk*, void>(kInOrder, [&](Chunk* chunk) {
                           if (!is_heard) return;
                           done += run.ranks.size() * cost_of(context, chunk->junctions);
                           context.progress.poll(done / whole);
                         }));
}

void mesh_chunk(BuildRun& run, Chunk& chunk) {
  const auto [first, last] = chunk.junctions;
  chunk.meshes.clear();
  chunk.parts.clear();
  chunk.unkept.resize(std::max<std::size_t>({chunk.unkept.size(), last - first, 1}));
  if (chunk.large) {
    take_piece(run.context, run.pool, *chunk.large, chunk.piece, chunk.unkept[0]);
    chunk.meshes.push_back(chunk.unkept.data());
  } else {
    std::vector<JunctionOrder> orders;
    for (auto junction = std::uint32_t(first); junction < last; ++junction) {
      const bool has_pieces = run.context.plan.kinds[junction] != JunctionKind::none;
      if (!has_pieces && !run.context.is_kept) continue;
      const JunctionMesh* mesh = run.surface.find(junction);
      if (junction >= run.surface.finished) {
        orders.push_back(
            {&run.context, junction, &working_mesh(run, junction, chunk.unkept[orders.size()])});
        mesh = orders.back().mesh;
      }
      if (has_pieces) chunk.meshes.push_back(mesh);
    }
    mesh_junctions(orders, run.pool);
  }
  if (run.context.is_kept || run.context.backend.kind != Backend::cuda) return;
  run.pool.with([&](PieceMesher& mesher) {
    for (const JunctionMesh* mesh : chunk.meshes) {
      for (const PlacedPiece& piece : mesh->pieces) {
        if (piece.local) mesher.backend().download(piece.local->mesh);
      }
    }
  });
}

}  // namespace lamella
