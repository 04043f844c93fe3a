#include "worker.hpp"

#include <algorithm>
#include <chrono>
#include <utility>

#include "console.hpp"

namespace lamella::viewer {
namespace {

// A coarse build may run this long for an outdated wish, so that a slider that keeps moving still
// shows something.
constexpr std::chrono::milliseconds kPatience(300);

bool has_same_struts(const Lattice& a, const Lattice& b) {
  return a.balls == b.balls && a.nodes.size() == b.nodes.size() &&
         std::equal(a.struts.begin(), a.struts.end(), b.struts.begin(), b.struts.end(),
                    [](const Strut& s, const Strut& t) { return s.a == t.a && s.b == t.b; });
}

// Gives the model the lattice's radii and positions. Says whether it still has its triangles.
bool follow(Model& model, const Lattice& lattice) {
  std::vector<std::uint32_t> struts, nodes;
  std::vector<std::array<double, 2>> radii;
  std::vector<Point> places;
  const Lattice& held = model.lattice();
  for (std::uint32_t s = 0; s < lattice.struts.size(); ++s) {
    const Strut &was = held.struts[s], &now = lattice.struts[s];
    if (was.radius_a == now.radius_a && was.radius_b == now.radius_b) continue;
    struts.push_back(s);
    radii.push_back({now.radius_a, now.radius_b});
  }
  for (std::uint32_t n = 0; n < lattice.nodes.size(); ++n) {
    if (held.nodes[n] == lattice.nodes[n]) continue;
    nodes.push_back(n);
    places.push_back(lattice.nodes[n]);
  }
  bool is_kept = !struts.empty() || !nodes.empty();
  if (!struts.empty())
    is_kept &= model.set_radii(struts, radii, Connectivity::keep).same_connectivity;
  if (!nodes.empty())
    is_kept &= model.move_nodes(nodes, places, Connectivity::keep).same_connectivity;
  return is_kept;
}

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
        cli::check_distinct(request_.files, {path});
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
    coarse_.model = fine_.model = std::nullopt;
  }
  if (std::exchange(met_.centre, wish.centre) != wish.centre)
    coarse_.model = fine_.model = std::nullopt;
  Lattice lattice = original_;
  for (Strut& s : lattice.struts) s = {s.a, s.b, wish.scale * s.radius_a, wish.scale * s.radius_b};
  for (double& ball : lattice.balls) ball *= wish.scale;
  for (const auto& [node, place] : wish.moved) {
    if (node < lattice.nodes.size()) lattice.nodes[node] = place;
  }
  return lattice;
}

void Worker::update(Detail& detail, const Lattice& lattice, const Scene& scene, const Wish& wish,
                    int level) {
  BuildOptions options = request_.build;
  options.fillet = wish.fillet;
  options.edge_length = 0;
  options.levels = level;
  const auto deadline = std::chrono::steady_clock::now() + (level == 0 ? 1 : 0) * kPatience;
  options.progress = [this, deadline](const Progress&) {
    return !closing_ && (!outdated_ || std::chrono::steady_clock::now() < deadline);
  };
  std::optional<Model>& model = detail.model;
  bool is_kept = false;
  if (!model || model->options().levels != level || !has_same_struts(model->lattice(), lattice)) {
    model = Model(lattice, options);
  } else {
    is_kept = model->set_options(options).same_connectivity;
    is_kept &= follow(*model, lattice);
  }
  detail.surface =
      std::make_shared<Surface>(*model, scene.built, wish.maps, detail.surface.get(), is_kept);
}

void Worker::regenerate(const Wish& wish) {
  Scene scene{std::make_shared<Lattice>(scaled(wish))};
  if (!coarse_.model) publish(scene);
  const Lattice part = excerpt(*scene.lattice, wish.centre, kMostBuiltStruts, scene.built);
  update(coarse_, part, scene, wish, 0);
  scene.coarse = coarse_.surface;
  publish(scene);
  if (wish.level == 0 || outdated_) return;
  update(fine_, part, scene, wish, wish.level);
  scene.fine = fine_.surface;
  publish(scene);
}

}  // namespace lamella::viewer
