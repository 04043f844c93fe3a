#include "model/mesher.hpp"

#include <tbb/parallel_sort.h>

#include "batch/tables.hpp"
#include "geometry/parallel.hpp"
#include "model/proof.hpp"
#include "stopwatch.hpp"

namespace lamella {
namespace {

// A film that fails its proof is tried with each of these in turn, and then fused.
const Spacing kVariants[] = {
    {}, {0.8, 0.47, 0.8, 0.52, 0.36, 0.2}, {0.55, 0.4, 0.55, 0.4, 0.3, 0.1}};
constexpr int kVariantCount = 3;
// In radii: above the rounding of the key and of float32 in the junction's coordinates.
constexpr float kLeastSlack = 1e-5F;

float slack(const Shape& shape) {
  return std::min(shape.patch.measure.star_slack, shape.patch.measure.area_slack);
}

// Reuses the sheet's memory, unless something else holds that shape.
Shape& blank_shape(Sheet& sheet) {
  if (sheet.shape.use_count() != 1) sheet.shape = std::make_shared<Shape>();
  std::atomic_thread_fence(std::memory_order_acquire);
  sheet.shape->key.ends.clear();
  sheet.shape->seam.clear();
  sheet.shape->patch.resident = {};
  sheet.shape->inherited = false;
  return *sheet.shape;
}

}  // namespace

const Spacing& film_variant(int variant) { return kVariants[variant]; }

void FilmCache::find_repeats(const Job& job) {
  std::vector<std::uint64_t> hashes(job.lattice.nodes.size());
  for_ranges(hashes.size(), 1024, [&](std::size_t first, std::size_t last) {
    Sheet sheet;
    FilmKey key;
    for (sheet.junction = std::uint32_t(first); sheet.junction < last; ++sheet.junction) {
      if (job.plan.kinds[sheet.junction] != JunctionKind::film) continue;
      job.describe_film(sheet, key);
      hashes[sheet.junction] = key.hash();
    }
  });
  tbb::parallel_sort(hashes.begin(), hashes.end());
  repeated_.clear();
  shapes_.clear();
  for (std::size_t k = 1; k < hashes.size(); ++k) {
    if (hashes[k] == hashes[k - 1] && (repeated_.empty() || repeated_.back() != hashes[k]))
      repeated_.push_back(hashes[k]);
  }
  room_ = std::int64_t(job.options.memory / 4);
}

std::shared_ptr<Shape> FilmCache::find(const FilmKey& key, std::uint64_t hash) const {
  const std::lock_guard<std::mutex> lock(mutex_);
  const auto found = shapes_.find(hash);
  return found != shapes_.end() && found->second->key == key ? found->second : nullptr;
}

void FilmCache::add(const std::shared_ptr<Shape>& shape) {
  const std::uint64_t hash = shape->key.hash();
  if (!repeats(hash) || shape->inherited) return;
  const std::lock_guard<std::mutex> lock(mutex_);
  if (room_ > 0 && shapes_.emplace(hash, shape).second) room_ -= 24L * shape->triangle_count();
}

void Mesher::mesh_films(const std::vector<FilmOrder>& orders, bool inherit) {
  tasks_.clear();
  twins_.clear();
  Stopwatch watch;
  for (const FilmOrder& order : orders) start_film(order, inherit);
  seconds.films += watch.lap();
  while (!tasks_.empty()) run_tasks();
  watch.lap();
  for (const auto& [sheet, original] : twins_) sheet->shape = original->shape;
  for (const auto& [job, cache, sheet] : orders) {
    if (sheet->shape && !survives_rounding(*job, *sheet)) sheet->shape = nullptr;
  }
  seconds.verify += watch.lap();
}

void Mesher::start_film(const FilmOrder& order, bool inherit) {
  const Job& job = *order.job;
  const FilmCache& cache = *order.cache;
  Sheet& sheet = *order.sheet;
  const auto circles = job.plan.circles[sheet.junction];
  inherit = inherit && sheet.shape &&
            std::is_permutation(circles.begin(), circles.end(), sheet.circles.begin(),
                                sheet.circles.end());
  job.describe_film(sheet, key_, inherit);
  if (sheet.shape && sheet.shape->key == key_ && (inherit || !sheet.shape->inherited)) return;
  if (const std::uint64_t hash = key_.hash(); !inherit && cache.repeats(hash)) {
    if (auto found = cache.find(key_, hash)) {
      sheet.shape = std::move(found);
      return;
    }
    const auto twin = std::find_if(tasks_.begin(), tasks_.end(), [&](const Task& task) {
      return task.job == &job && task.sheet->shape->key == key_;
    });
    if (twin != tasks_.end()) return void(twins_.emplace_back(&sheet, twin->sheet));
  }
  Task task{order, star_of(key_), 0, inherit ? sheet.shape->variant : 0,
            inherit ? sheet.shape : nullptr};
  for (const FilmKey::StrutEnd& end : key_.ends)
    task.level = std::max(task.level, end.level + (job.options.levels ? 0 : 1));
  blank_shape(sheet).key = key_;
  const bool parts = task.star.find_clearances() &&
                     std::all_of(task.star.ends.begin(), task.star.ends.end(),
                                 [](const StrutEnd& end) { return end.cut > end.clearance; });
  parts ? tasks_.push_back(std::move(task)) : sheet.shape.reset();
}

// Runs the waiting tasks of one level as a batch. Those that fail wait again with the next variant.
void Mesher::run_tasks() {
  const Job& job = *tasks_.back().job;
  const int level = tasks_.back().level;
  const auto others = std::partition(tasks_.begin(), tasks_.end(), [&](const Task& task) {
    return task.level != level || task.job->options.levels != job.options.levels;
  });
  running_.assign(std::make_move_iterator(others), std::make_move_iterator(tasks_.end()));
  tasks_.erase(others, tasks_.end());
  const auto retry = [&](Task& task) {
    task.variant = task.earlier ? 0 : task.variant + 1;
    task.earlier = nullptr;
    if (task.variant < kVariantCount) {
      tasks_.push_back(task);
    } else {
      task.sheet->shape.reset();
    }
    task.sheet = nullptr;
  };
  batch_.clear();
  radii_.clear();
  targets_.clear();
  for (Task& task : running_) {
    if (!add_film(*task.job, task)) retry(task);
  }
  refine(job, level);
  std::size_t piece = 0;
  for (Task& task : running_) {
    if (task.sheet != nullptr)
      finish_film(*task.job, piece++, task) ? task.cache->add(task.sheet->shape) : retry(task);
  }
}

bool Mesher::add_film(const Job& job, const Task& task) {
  Stopwatch watch;
  Shape& shape = *task.sheet->shape;
  const bool built = builder_.build(task.star, kVariants[task.variant], control_,
                                    task.earlier ? &task.earlier->recipe : nullptr);
  shape.level = task.level;
  shape.variant = task.variant;
  shape.inherited |= task.earlier != nullptr;
  if (job.keeps_recipes) shape.recipe = builder_.recipe();
  seconds.films += watch.lap();
  return built && add_control_mesh(job, control_, shape);
}

bool Mesher::add_control_mesh(const Job& job, const ControlMesh& mesh, Shape& shape) {
  Stopwatch watch;
  if (!append_piece(batch_, mesh, energy_of(job.options.fairing))) return false;
  if (!job.options.levels) radii_.insert(radii_.end(), mesh.radius.begin(), mesh.radius.end());
  targets_.push_back(&shape.patch);
  seconds.tables += watch.lap();
  return true;
}

void Mesher::refine(const Job& job, int level) {
  if (targets_.empty()) return;
  if (!job.options.levels) {
    fine_.resize(std::max(fine_.size(), targets_.size()));
    std::iota(targets_.begin(), targets_.end(), fine_.data());
  }
  const kernels::Seconds spent =
      backend_->run(batch_, {level, job.engine.method, 1, job.resident}, targets_.data());
  seconds.fair += spent.fair;
  seconds.subdivide += spent.subdivide;
}

void Mesher::slim(const Job& job, std::size_t piece, const Limits& limits, Slimmer::Effort effort,
                  Sheet& sheet) {
  Stopwatch watch;
  rim_levels_.clear();
  for (const std::uint32_t circle : sheet.circles) rim_levels_.push_back(job.level_of(circle));
  Shape& shape = *sheet.shape;
  slimmer_.run(batch_.view(piece), radii_.data() + batch_.pieces[piece].first_vertex, shape.level,
               fine_[piece], rim_levels_, limits, effort, shape.seam, shape.patch);
  seconds.slim += watch.lap();
}

bool Mesher::finish_film(const Job& job, std::size_t piece, const Task& task) {
  Shape& shape = *task.sheet->shape;
  const auto is_valid = [&] {
    Stopwatch watch;
    const bool doubtful = !(slack(shape) > kLeastSlack && std::isfinite(shape.patch.measure.area));
    const bool uneven = !task.star.even && job.options.fairing == Fairing::blend;
    if (doubtful || uneven) backend_->download(shape.patch);
    const bool valid =
        (!uneven || is_faithful_film(shape.patch, task.star)) &&
        (!doubtful || is_sound_film(&shape.patch.positions[0].x, shape.patch.triangles,
                                    {{0, 0, 0}, 1}, task.star));
    seconds.verify += watch.lap();
    return valid;
  };
  if (job.options.levels) return is_valid();
  const Limits limits = job.limits(shape.key.tolerance, shape.key.edge_length);
  slim(job, piece, limits,
       job.options.edge_length > 0 ? Slimmer::Effort::even_out : Slimmer::Effort::decimate,
       *task.sheet);
  if (is_valid()) return true;
  slim(job, piece, limits, Slimmer::Effort::select, *task.sheet);
  if (is_valid()) return true;
  slim(job, piece, {0}, Slimmer::Effort::select, *task.sheet);
  return is_valid();
}

bool Mesher::survives_rounding(const Job& job, const Sheet& sheet) {
  if (job.rounding == 0 ||
      (slack(*sheet.shape) - kLeastSlack) * sheet.placement.scale > job.rounding)
    return true;
  backend_->download(sheet.shape->patch);
  placed_.resize(3L * sheet.shape->vertex_count());
  job.place(sheet, placed_.data());
  return is_sound_film(placed_.data(), sheet.shape->patch.triangles, sheet.placement,
                       star_of(sheet.shape->key));
}

bool Mesher::mesh_piece(const Job& job, const ControlMesh& mesh, int level, Sheet& sheet) {
  Shape& shape = blank_shape(sheet);
  shape.level = level;
  batch_.clear();
  radii_.clear();
  targets_.clear();
  if (!add_control_mesh(job, mesh, shape)) return false;
  refine(job, level);
  backend_->download(*targets_[0]);
  const kernels::Piece& piece = batch_.pieces[0];
  const kernels::Layout layout(piece, level);
  for (int v = piece.rim; v < piece.border_vertices; ++v) shape.seam.push_back(layout.control(v));
  for (int e = piece.rim; e < piece.border_edges; ++e) {
    for (int t = 1; t < layout.n; ++t)
      shape.seam.push_back(layout.edge_run(e).start + t * layout.edge_run(e).stride);
  }
  if (!job.options.levels)
    slim(job, 0, job.limits_at_scale(sheet.placement.scale), Slimmer::Effort::select, sheet);
  return true;
}

void MesherPool::collect(Report::Seconds& seconds) {
  for (auto it = idle_.unsafe_begin(); it != idle_.unsafe_end(); ++it) {
    const Report::Seconds spent = std::exchange((*it)->seconds, {});
    using Seconds = Report::Seconds;
    for (const auto stage :
         {&Seconds::films, &Seconds::fuse, &Seconds::tables, &Seconds::fair, &Seconds::subdivide,
          &Seconds::slim, &Seconds::stitch, &Seconds::write, &Seconds::verify}) {
      seconds.*stage += spent.*stage;
    }
  }
}

}  // namespace lamella
