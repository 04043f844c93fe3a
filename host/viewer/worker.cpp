#include "worker.hpp"

#include <chrono>
#include <numeric>
#include <utility>

#include "console.hpp"

namespace lamella::viewer {
namespace {

// A coarse build may run this long for an outdated wish, so that a slider that keeps moving still
// shows something.
constexpr std::chrono::milliseconds kPatience(300);

}  // namespace

Worker::Worker(cli::Request request, Lattice lattice)
    : request_(std::move(request)), original_(std::move(lattice)), thread_([this] { run(); }) {}

Worker::~Worker() {
  {
    const std::lock_guard<std::mutex> lock(mutex_);
    closing_ = true;
  }
  wake_.notify_one();
  thread_.join();
}

void Worker::ask(const Wish& wish) {
  const std::lock_guard<std::mutex> lock(mutex_);
  wish_ = wish;
  outdated_ = busy_ = true;
  wake_.notify_one();
}

void Worker::save(const std::string& path) {
  const std::lock_guard<std::mutex> lock(mutex_);
  path_ = path;
  busy_ = true;
  wake_.notify_one();
}

bool Worker::take(Scene& scene) {
  const std::lock_guard<std::mutex> lock(mutex_);
  if (!scene_) return false;
  scene = *std::exchange(scene_, std::nullopt);
  return true;
}

std::string Worker::status() const {
  const std::lock_guard<std::mutex> lock(mutex_);
  return status_;
}

void Worker::publish(const Scene& scene) {
  const std::lock_guard<std::mutex> lock(mutex_);
  scene_ = scene;
}

void Worker::say(const std::string& status) {
  const std::lock_guard<std::mutex> lock(mutex_);
  status_ = status;
}

void Worker::run() {
  for (;;) {
    std::unique_lock<std::mutex> lock(mutex_);
    busy_ = outdated_ || !path_.empty();
    wake_.wait(lock, [&] { return busy_ || closing_; });
    if (closing_) return;
    const Wish wish = wish_;
    const std::string path = outdated_.exchange(false) ? "" : std::exchange(path_, "");
    lock.unlock();
    say(path.empty() ? "building" : "writing " + path);
    try {
      if (path.empty()) {
        regenerate(wish);
      } else {
        cli::check_distinct({request_.input}, {path});
        BuildOptions options = request_.build;
        options.fillet = wish.fillet;
        options.progress = [this](const Progress&) { return !closing_; };
        build(scaled(wish), options, path);
      }
      say(path.empty() ? "" : "wrote " + path);
    } catch (const Cancelled&) {
      say("");
    } catch (const std::exception& error) {
      say(cli::with_flags(error.what()));
    }
  }
}

Lattice Worker::scaled(const Wish& wish) {
  if (std::exchange(met_.file_version, wish.file_version) != wish.file_version) {
    original_ = request_.load();
    coarse_ = fine_ = std::nullopt;
  }
  if (std::exchange(met_.centre, wish.centre) != wish.centre) coarse_ = fine_ = std::nullopt;
  Lattice lattice = original_;
  for (Strut& s : lattice.struts) s = {s.a, s.b, wish.scale * s.radius_a, wish.scale * s.radius_b};
  for (double& ball : lattice.balls) ball *= wish.scale;
  return lattice;
}

void Worker::update(std::optional<Model>& model, const Lattice& lattice, BuildOptions options,
                    bool urgent) {
  const auto deadline = std::chrono::steady_clock::now() + (urgent ? 1 : 0) * kPatience;
  options.progress = [this, deadline](const Progress&) {
    return !closing_ && (!outdated_ || std::chrono::steady_clock::now() < deadline);
  };
  if (!model || model->options().levels != options.levels ||
      model->lattice().balls != lattice.balls) {
    model = Model(lattice, options);
    return;
  }
  model->set_options(options);
  if (model->lattice().struts[0].radius_a == lattice.struts[0].radius_a) return;
  std::vector<std::uint32_t> all(lattice.struts.size());
  std::iota(all.begin(), all.end(), 0);
  std::vector<std::array<double, 2>> radii;
  radii.reserve(all.size());
  for (const Strut& s : lattice.struts) radii.push_back({s.radius_a, s.radius_b});
  model->set_radii(all, radii);
}

void Worker::regenerate(const Wish& wish) {
  Scene scene{std::make_shared<Lattice>(scaled(wish))};
  if (!coarse_) publish(scene);
  const Lattice part = excerpt(*scene.lattice, wish.centre, kMostBuiltStruts, scene.built);
  BuildOptions options = request_.build;
  options.fillet = wish.fillet;
  options.edge_length = 0;
  options.levels = 0;
  update(coarse_, part, options, true);
  scene.coarse = std::make_shared<Surface>(*coarse_, scene.built, wish.maps);
  publish(scene);
  if (wish.level == 0 || outdated_) return;
  options.levels = wish.level;
  update(fine_, part, options, false);
  scene.fine = std::make_shared<Surface>(*fine_, scene.built, wish.maps);
  publish(scene);
}

}  // namespace lamella::viewer
