#include "meshing/piece_mesher.hpp"

#include <atomic>

#include "meshing/film_proof.hpp"
#include "meshing/placing.hpp"
#include "meshing/tables.hpp"
#include "stopwatch.hpp"

namespace lamella {
namespace {

// A film that fails its proof is tried with each of these in turn, and then fused.
const Spacing kVariants[] = {
    {}, {0.8, 0.47, 0.8, 0.52, 0.36, 0.2}, {0.55, 0.4, 0.55, 0.4, 0.3, 0.1}};
constexpr int kVariantCount = std::size(kVariants);
// In radii: above the rounding of the key and of float32 in the junction's coordinates.
constexpr float kLeastSlack = 1e-5F;

float slack(const LocalPiece& local) {
  return std::min(local.mesh.measure.star_slack, local.mesh.measure.area_slack);
}

// Reuses the piece's memory, unless something else holds that mesh.
LocalPiece& blank_piece(PlacedPiece& piece) {
  if (piece.local.use_count() != 1) piece.local = std::make_shared<LocalPiece>();
  std::atomic_thread_fence(std::memory_order_acquire);
  piece.local->key.ends.clear();
  piece.local->seam.clear();
  piece.local->mesh.resident = {};
  piece.local->inherited = false;
  return *piece.local;
}

// Whether the film is to get the triangles of the one that its piece holds.
bool keeps_connectivity(const FilmOrder& order) {
  const PlacedPiece& piece = *order.piece;
  const Reuse reuse = order.context->reuse;
  if (reuse == Reuse::equal || !piece.local) return false;
  // A fresh build starts with the first variant, and so finds that control mesh by itself.
  if (reuse == Reuse::control_mesh && !piece.local->inherited && piece.local->variant == 0)
    return false;
  const auto circles = order.context->plan.circles[order.node];
  return std::is_permutation(circles.begin(), circles.end(), piece.circles.begin(),
                             piece.circles.end());
}

}  // namespace

const Spacing& film_variant(int variant) { return kVariants[variant]; }

void PieceMesher::mesh_films(const std::vector<FilmOrder>& orders) {
  tasks_.clear();
  twins_.clear();
  Stopwatch watch;
  for (const FilmOrder& order : orders) start_film(order);
  seconds.films += watch.lap();
  while (!tasks_.empty()) run_tasks();
  watch.lap();
  for (const auto& [piece, original] : twins_) piece->local = original->local;
  for (const auto& [context, node, piece] : orders) {
    if (piece->local && !survives_rounding(*context, *piece)) piece->local = nullptr;
  }
  seconds.verify += watch.lap();
}

void PieceMesher::start_film(const FilmOrder& order) {
  const BuildContext& context = *order.context;
  PlacedPiece& piece = *order.piece;
  const bool inherit = keeps_connectivity(order);
  context.describe_film(order.node, piece, key_, inherit);
  int level = 0;
  for (const FilmKey::End& end : key_.ends)
    level = std::max(level, refined_level(context.options, end.level));
  const LocalPiece* held = piece.local.get();
  if (held != nullptr && held->key == key_ && held->level == level && (inherit || !held->inherited))
    return;
  if (!inherit && take_equal_film(order)) return;
  Task task{order, star_of(key_), level, inherit ? held->variant : 0,
            inherit ? piece.local : nullptr};
  blank_piece(piece).key = key_;
  const auto is_clear = [](const StrutEnd& end) { return end.cut > end.clearance; };
  if (task.star.find_clearances() &&
      std::all_of(task.star.ends.begin(), task.star.ends.end(), is_clear)) {
    tasks_.push_back(std::move(task));
  } else {
    piece.local.reset();
  }
}

// Looks for a film with `key_` in the cache, and among those that wait to be built.
bool PieceMesher::take_equal_film(const FilmOrder& order) {
  const FilmCache& cache = order.context->films;
  const std::uint64_t hash = key_.hash();
  if (!cache.repeats(hash)) return false;
  if (auto found = cache.find(key_, hash)) {
    order.piece->local = std::move(found);
    return true;
  }
  const auto twin = std::find_if(tasks_.begin(), tasks_.end(), [&](const Task& task) {
    return task.context == order.context && !task.earlier && task.piece->local->key == key_;
  });
  if (twin == tasks_.end()) return false;
  twins_.emplace_back(order.piece, twin->piece);
  return true;
}

// Runs the waiting tasks of one level as a batch. Those that fail wait again with the next variant.
void PieceMesher::run_tasks() {
  const BuildContext& context = *tasks_.back().context;
  const int level = tasks_.back().level;
  const auto others = std::partition(tasks_.begin(), tasks_.end(), [&](const Task& task) {
    return task.level != level || task.context->options.levels != context.options.levels;
  });
  running_.assign(std::make_move_iterator(others), std::make_move_iterator(tasks_.end()));
  tasks_.erase(others, tasks_.end());
  const auto retry = [&](Task& task) {
    task.variant = task.earlier ? 0 : task.variant + 1;
    task.earlier = nullptr;
    if (task.variant < kVariantCount) {
      tasks_.push_back(task);
    } else {
      task.piece->local.reset();
    }
    task.piece = nullptr;
  };
  batch_.clear();
  radii_.clear();
  targets_.clear();
  for (Task& task : running_) {
    if (!add_film(*task.context, task)) retry(task);
  }
  refine(context, level);
  std::size_t number = 0;
  for (Task& task : running_) {
    if (task.piece == nullptr) continue;
    if (finish_film(*task.context, number++, task)) {
      task.context->films.add(task.piece->local);
    } else {
      retry(task);
    }
  }
}

bool PieceMesher::add_film(const BuildContext& context, const Task& task) {
  Stopwatch watch;
  LocalPiece& local = *task.piece->local;
  const bool has_recipe = task.earlier && !task.earlier->recipe.faces.empty();
  const bool built = builder_.build(task.star, kVariants[task.variant], control_,
                                    has_recipe ? &task.earlier->recipe : nullptr);
  local.level = task.level;
  local.variant = task.variant;
  local.inherited |= task.earlier != nullptr;
  if (context.is_kept && context.options.levels) local.recipe = builder_.recipe();
  seconds.films += watch.lap();
  return built && add_control_mesh(context, control_, local);
}

bool PieceMesher::add_control_mesh(const BuildContext& context, const ControlMesh& mesh,
                                   LocalPiece& local) {
  Stopwatch watch;
  if (!append_piece(batch_, mesh, energy_of(context.options.fairing))) return false;
  if (!context.options.levels) radii_.insert(radii_.end(), mesh.radius.begin(), mesh.radius.end());
  targets_.push_back(&local.mesh);
  seconds.tables += watch.lap();
  return true;
}

void PieceMesher::refine(const BuildContext& context, int level) {
  if (targets_.empty()) return;
  if (!context.options.levels) {
    fine_.resize(std::max(fine_.size(), targets_.size()));
    std::iota(targets_.begin(), targets_.end(), fine_.data());
  }
  kernels::Settings settings{level, context.backend.method};
  settings.resident = context.is_kept && context.options.levels;
  const kernels::Seconds spent = backend_->run(batch_, settings, targets_.data());
  seconds.fair += spent.fair;
  seconds.subdivide += spent.subdivide;
}

void PieceMesher::slim(const BuildContext& context, std::size_t number, const Limits& limits,
                       Slimmer::Effort effort, PlacedPiece& piece) {
  Stopwatch watch;
  rim_levels_.clear();
  for (const std::uint32_t circle : piece.circles) rim_levels_.push_back(context.level_of(circle));
  LocalPiece& local = *piece.local;
  slimmer_.run(batch_.view(number), radii_.data() + batch_.pieces[number].first_vertex, local.level,
               fine_[number], rim_levels_, limits, effort, local.seam, local.mesh);
  seconds.slim += watch.lap();
}

bool PieceMesher::finish_film(const BuildContext& context, std::size_t number, const Task& task) {
  LocalPiece& local = *task.piece->local;
  const auto is_valid = [&] {
    Stopwatch watch;
    const bool doubtful = !(slack(local) > kLeastSlack && std::isfinite(local.mesh.measure.area));
    const bool uneven = !task.star.even && context.options.fairing == Fairing::blend;
    if (doubtful || uneven) backend_->download(local.mesh);
    const bool valid = (!uneven || is_faithful_film(local.mesh, task.star)) &&
                       (!doubtful || is_sound_film(&local.mesh.positions[0].x, local.mesh.triangles,
                                                   {{0, 0, 0}, 1}, task.star));
    seconds.verify += watch.lap();
    return valid;
  };
  if (context.options.levels) return is_valid();
  const Limits limits = context.limits(local.key);
  slim(context, number, limits,
       context.options.edge_length > 0 ? Slimmer::Effort::even_out : Slimmer::Effort::decimate,
       *task.piece);
  if (is_valid()) return true;
  slim(context, number, limits, Slimmer::Effort::select, *task.piece);
  if (is_valid()) return true;
  slim(context, number, {0}, Slimmer::Effort::select, *task.piece);
  return is_valid();
}

bool PieceMesher::survives_rounding(const BuildContext& context, const PlacedPiece& piece) {
  if (context.rounding == 0 ||
      (slack(*piece.local) - kLeastSlack) * piece.placement.scale > context.rounding)
    return true;
  backend_->download(piece.local->mesh);
  placed_.resize(3L * piece.local->vertex_count());
  place_piece(context, piece, placed_.data());
  return is_sound_film(placed_.data(), piece.local->mesh.triangles, piece.placement,
                       star_of(piece.local->key));
}

bool PieceMesher::mesh_piece(const BuildContext& context, const ControlMesh& mesh, int level,
                             PlacedPiece& piece) {
  LocalPiece& local = blank_piece(piece);
  local.level = level;
  batch_.clear();
  radii_.clear();
  targets_.clear();
  if (!add_control_mesh(context, mesh, local)) return false;
  refine(context, level);
  backend_->download(*targets_[0]);
  const kernels::Piece& row = batch_.pieces[0];
  const kernels::Layout layout(row, level);
  for (int v = row.rim; v < row.border_vertices; ++v) local.seam.push_back(layout.control(v));
  for (int e = row.rim; e < row.border_edges; ++e) {
    for (int t = 1; t < layout.n; ++t)
      local.seam.push_back(layout.edge_run(e).start + t * layout.edge_run(e).stride);
  }
  if (!context.options.levels)
    slim(context, 0, context.limits(piece.placement.scale), Slimmer::Effort::select, piece);
  return true;
}

void MesherPool::collect(StageTimes& times) {
  for (auto it = idle_.unsafe_begin(); it != idle_.unsafe_end(); ++it)
    times.add(std::exchange((*it)->seconds, {}));
}

}  // namespace lamella
