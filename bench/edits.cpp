// Edits of a whole model that keep its connectivity.
#include "support/edits.hpp"

#include "jobs.hpp"
#include "model/kept_edit.hpp"
#include "stopwatch.hpp"

namespace lamella::test {
namespace {

using benchmark::State;

// Stands where a GPU's executor would. It stages what is sent as that one does, and sets apart the
// time of all that a GPU would do by itself.
class StandIn final : public kernels::Executor {
 public:
  double device_seconds = 0;

  bool is_on_host() const override { return false; }
  std::shared_ptr<char> allocate(std::size_t bytes) override { return cpu_->allocate(bytes); }
  void send(void* to, const void* from, std::size_t bytes) override {
    staged_.resize(std::max(staged_.size(), bytes));
    std::copy_n(static_cast<const char*>(from), bytes, staged_.data());
    copy(to, staged_.data(), bytes);
  }
  void fetch(void* to, const void* from, std::size_t bytes) override {
    cpu_->fetch(to, from, bytes);
  }
  void copy(void* to, const void* from, std::size_t bytes) override {
    on_device([&] { cpu_->copy(to, from, bytes); });
  }
  void clear(void* memory, std::size_t bytes) override {
    on_device([&] { cpu_->clear(memory, bytes); });
  }
  void run(kernels::Step step, const kernels::Posing& all, std::int64_t items) override {
    on_device([&] { cpu_->run(step, all, items); });
  }

 private:
  template <class Work>
  void on_device(const Work& work) {
    Stopwatch watch;
    work();
    device_seconds += watch.lap();
  }

  std::unique_ptr<Executor> cpu_ = BackendChoice().make_executor();
  std::vector<char> staged_;
};

// The median seconds that the host spends on an edit of all radii, if its kernels are elsewhere.
double host_seconds(const Model& model, const Lattice& lattice) {
  const auto base = std::make_shared<Model::State>(Model::State::of(model));
  const auto device = std::make_shared<StandIn>();
  const auto first = std::make_shared<Model::State>(base->like({}));
  first->base = base;
  first->numbers = std::make_shared<Numbers>(lattice);
  first->posed.rig = std::make_shared<Rig>(lattice, base->options, bind_all(*base), device);
  first->posed.pose = first->posed.rig->mover().edit(nullptr, first->numbers->values());
  std::shared_ptr<const Model::State> state = first;
  const std::vector<std::uint32_t> struts = all_of(lattice.struts.size());
  std::vector<double> times;
  for (int step = 0; step < 7; ++step) {
    const auto radii = radii_of(rippled(lattice, 0.5, step));
    Regeneration done;
    device->device_seconds = 0;
    Stopwatch watch;
    state = edit_kept(
        state, {kernels::host_values(radii.data()->data(), struts.data(), struts.size(), false)},
        done);
    times.push_back(watch.lap() - device->device_seconds);
    // A rig that has been remade has the CPU's own executor.
    if (!done.same_connectivity)
      throw std::runtime_error("the host's work needs edits that keep all");
  }
  return median(times);
}

void host_work(State& state, const Job& job) {
  state.counters["median"] = host_seconds(Model(job.lattice, job.options), job.lattice);
}

// The last mesh of the edits of each kind is judged.
void whole_edits(State& state, const Job& job) {
  Model model(job.lattice, job.options);
  Lattice to;
  int step = 0;
  bool is_kept = true;
  const auto ripple = [&] { to = rippled(job.lattice, 0.5, step++); };
  const auto by = [&](Regeneration (*edit)(Model&, const Lattice&)) {
    return [&, edit] {
      is_kept &= edit(model, to).same_connectivity;
      job.finish(model);
    };
  };
  job.time("first", ripple, by(keep_nodes), 1);
  job.time("nodes", ripple, by(keep_nodes));
  job.judge_view(model);
  keep_nodes(model, job.lattice);
  job.time("radii", ripple, by(keep_radii));
  job.judge_view(model);
  state.counters["kept"] = double(is_kept);
}

const bool kAreRegistered =
    register_job("whole_edits", whole_edits) && register_job("host_work", host_work);

}  // namespace
}  // namespace lamella::test
