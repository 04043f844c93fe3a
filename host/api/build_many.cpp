// Several lattices built together.
#include "graph/validate.hpp"
#include "model/state.hpp"
#include "stopwatch.hpp"

namespace lamella {
namespace {

using Done = std::function<void(std::size_t, const Report*, const std::string&)>;

// A lattice of more triangles fills batches by itself.
constexpr std::uint64_t kSmall = 2'000'000;
constexpr std::uint64_t kBytesPerTriangle = 32;

// 0 for a task that must run alone. One that is not valid does, and fails there.
std::uint64_t small_size(const BuildTask& task) {
  try {
    validate(task.options);
    validate_buildable(*task.lattice);
    const std::uint64_t triangles = expected_triangles(*task.lattice, task.options);
    return triangles < kSmall && is_plain_mesh(task.path, task.write) ? triangles : 0;
  } catch (const Error&) {
    return 0;
  }
}

void report_on(std::size_t task, const Done& done, const std::function<Report()>& work) {
  std::optional<Report> report;
  std::string message;
  try {
    report = work();
  } catch (const Cancelled&) {
    throw;
  } catch (const Error& error) {
    message = error.what();
  } catch (const std::bad_alloc&) {
    message = "out of memory; lower --levels, or raise --tolerance";
  }
  done(task, report ? &*report : nullptr, message);
}

// False if any of them failed, which building them one by one will name.
bool run_group(const std::vector<BuildTask>& tasks, std::size_t first, std::size_t last,
               std::uint64_t triangles, const Done& done) {
  std::vector<Model::State> states(last - first);
  std::vector<Model::State*> pointers(states.size());
  std::iota(pointers.begin(), pointers.end(), states.data());
  std::optional<MesherPool> pool;
  Stopwatch watch;
  try {
    run_guarded(tasks[first].options, [&] {
      const BackendChoice backend = choose_backend(tasks[first].options, triangles);
      for (std::size_t k = first; k < last; ++k) {
        states[k - first] = {*tasks[k].lattice, tasks[k].options, backend,
                             !tasks[k].path.empty() && !tasks[k].write.double_precision};
      }
      complete(pointers, pool.emplace(backend), false);
    });
  } catch (const Cancelled&) {
    throw;
  } catch (const Error&) {
    return false;
  }
  const double share = watch.lap() / double(states.size());
  Report::Seconds together;
  pool->collect(together);
  for (std::size_t k = first; k < last; ++k) {
    report_on(k, done, [&] {
      return run_guarded(tasks[k].options, [&] {
        Report report;
        const std::unique_ptr<BuildContext> context = states[k - first].context();
        FilmCache cache;
        cache.find_repeats(*context);
        deliver(*context, *pool, cache, nullptr, tasks[k].path, tasks[k].write,
                &states[k - first].surfaces, report);
        report.seconds.total = share + watch.lap();
        return report;
      });
    });
  }
  return true;
}

}  // namespace

void build_many(const std::vector<BuildTask>& tasks, const Done& done) {
  for (std::size_t first = 0, last = 0; first < tasks.size(); first = last) {
    const BuildOptions& options = tasks[first].options;
    std::uint64_t triangles = 0;
    for (; last < tasks.size() && triangles * kBytesPerTriangle < options.memory / 2; ++last) {
      const BuildOptions& own = tasks[last].options;
      const std::uint64_t size = small_size(tasks[last]);
      if (size == 0 || own.backend != options.backend || own.solver != options.solver) break;
      triangles += size;
    }
    last = std::max(last, first + 1);
    if (last > first + 1 && run_group(tasks, first, last, triangles, done)) continue;
    for (std::size_t k = first; k < last; ++k) {
      report_on(k, done, [&] {
        return build(*tasks[k].lattice, tasks[k].options, tasks[k].path, tasks[k].write);
      });
    }
  }
}

}  // namespace lamella
