// Takes junctions from control meshes through a back end to proven meshes.
#pragma once

#include <tbb/concurrent_queue.h>

#include <unordered_map>

#include "meshing/context.hpp"
#include "meshing/slimmer.hpp"

namespace lamella {

// The spacing of a film with this LocalPiece::variant.
const Spacing& film_variant(int variant);

// The films that occur more than once in a lattice, each built when it is first met.
class FilmCache {
 public:
  FilmCache() = default;
  void find_repeats(const BuildContext& context);

  bool repeats(std::uint64_t hash) const {
    return std::binary_search(repeated_.begin(), repeated_.end(), hash);
  }
  std::shared_ptr<LocalPiece> find(const FilmKey& key, std::uint64_t hash) const;
  void add(const std::shared_ptr<LocalPiece>& local);

 private:
  std::vector<std::uint64_t> repeated_;
  mutable std::mutex mutex_;
  std::unordered_map<std::uint64_t, std::shared_ptr<LocalPiece>> pieces_;
  std::int64_t room_ = 0;  // Bytes.
};

// A film to be built. Its piece names the node.
struct FilmOrder {
  const BuildContext* context;
  FilmCache* cache;
  PlacedPiece* piece;
};

// Holds scratch memory and a back end, so one thread uses it at a time.
class PieceMesher {
 public:
  explicit PieceMesher(const BackendChoice& choice) : backend_(choice.make()) {}

  // The orders may be of several builds with this back end. Each piece gets a valid mesh, or none
  // if the node needs fusing. A mesh that it already has is kept if it still fits. With `inherit`,
  // one that does not fit lends its connectivity to the next, where that works.
  void mesh_films(const std::vector<FilmOrder>& orders, bool inherit = false);

  // One piece of a fused junction, whose placement and circles the piece has. False if the control
  // mesh is no surface.
  bool mesh_piece(const BuildContext& context, const ControlMesh& mesh, int level,
                  PlacedPiece& piece);

  kernels::Backend& backend() { return *backend_; }

  Report::Seconds seconds;

 private:
  struct Task : FilmOrder {
    Star star;
    int level, variant;
    std::shared_ptr<LocalPiece> earlier;
  };

  void start_film(const FilmOrder& order, bool inherit);
  void run_tasks();
  bool add_film(const BuildContext& context, const Task& task);
  bool add_control_mesh(const BuildContext& context, const ControlMesh& mesh, LocalPiece& local);
  void refine(const BuildContext& context, int level);
  void slim(const BuildContext& context, std::size_t number, const Limits& limits,
            Slimmer::Effort effort, PlacedPiece& piece);
  bool finish_film(const BuildContext& context, std::size_t number, const Task& task);
  bool survives_rounding(const BuildContext& context, const PlacedPiece& piece);

  std::unique_ptr<kernels::Backend> backend_;
  FilmBuilder builder_;
  Slimmer slimmer_;
  ControlMesh control_;
  FilmKey key_;
  kernels::Batch batch_;
  std::vector<float> radii_, placed_;
  std::vector<int> rim_levels_;
  std::vector<kernels::RefinedMesh> fine_;
  std::vector<kernels::RefinedMesh*> targets_;
  std::vector<Task> tasks_, running_;
  std::vector<std::pair<PlacedPiece*, PlacedPiece*>>
      twins_;  // A piece, and an equal one that is being built.
};

// Lends meshers to tasks. Thread-local ones would not do: a waiting thread takes on other tasks.
class MesherPool {
 public:
  explicit MesherPool(BackendChoice choice) : choice_(std::move(choice)) {}

  template <class Use>
  void with(const Use& use) {
    std::unique_ptr<PieceMesher> mesher;
    if (!idle_.try_pop(mesher)) mesher = std::make_unique<PieceMesher>(choice_);
    use(*mesher);
    idle_.push(std::move(mesher));
  }

  // Adds the time that they have spent since the last call.
  void collect(Report::Seconds& seconds);

 private:
  BackendChoice choice_;
  tbb::concurrent_queue<std::unique_ptr<PieceMesher>> idle_;
};

}  // namespace lamella
