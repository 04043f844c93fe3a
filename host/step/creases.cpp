#include "step/creases.hpp"

#include <Eigen/SparseCholesky>

#include "step/spline.hpp"

namespace lamella {
namespace {

// In radians, at the places tested: a degree is 0.0175.
constexpr double kMostCrease = 0.0145;
constexpr int kTestsPerSegment = 5, kMostSteps = 5;
// In a step, moving a control point by a radius costs as much as a crease of this many radians.
constexpr double kStiffness = 1;
// A place that is still creased counts this many times more in the next step.
constexpr double kInsistence = 4;

// An edge's control points, and the next row of each face. A circle has a strut on its right.
struct Seam {
  int edge = -1, circle = -1;
  std::vector<int> curve, left, right;
};

std::vector<int> row_of(const FaceSet::Face& face, int side, int depth) {
  const int width = face.segments_u + 3, height = face.segments_v + 3;
  const int starts[] = {0, width - 1, width * height - 1, width * (height - 1)};
  const int strides[] = {1, width, -1, -width, 1};
  std::vector<int> row(side % 2 == 0 ? width : height);
  for (int k = 0; k < int(row.size()); ++k)
    row[k] = face.poles[starts[side] + k * strides[side] + depth * strides[side + 1]];
  return row;
}

std::vector<Seam> find_seams(const FaceSet& set) {
  std::vector<Seam> seams(set.edges.size());
  for (const FaceSet::Face& face : set.faces) {
    for (int side = 0; side < 4; ++side) {
      const int use = face.loop[side == 0 ? 0 : face.loop.size() + side - 4];
      Seam& seam = seams[edge_of(use)];
      if (!is_reversed(use)) {
        seam = {edge_of(use),
                set.edges[edge_of(use)].circle,
                row_of(face, side, 0),
                row_of(face, side, 1),
                {}};
      } else {
        seam.right = row_of(face, side, 1);
        std::reverse(seam.right.begin(), seam.right.end());
      }
    }
  }
  seams.erase(std::remove_if(seams.begin(), seams.end(), [](const Seam& s) { return s.edge < 0; }),
              seams.end());
  return seams;
}

// The angle between two faces at one place, and how it changes as control points rise.
struct Crease {
  double angle;
  Vec3d normal;
  std::array<std::pair<int, double>, 12> slopes;
};

Crease crease_at(const std::vector<Vec3d>& points, const Seam& seam, const Basis& basis,
                 const EndCircle* circle) {
  const auto sum = [&](const std::vector<int>& row, const double* weights) {
    Vec3d total{0, 0, 0};
    for (int k = 0; k < 4; ++k) total += points[row[basis.first + k]] * weights[k];
    return total;
  };
  const Vec3d here = sum(seam.curve, basis.value), tangent = sum(seam.curve, basis.slope);
  const Vec3d left = sum(seam.left, basis.value) - here;
  const Vec3d right = circle == nullptr
                          ? sum(seam.right, basis.value) - here
                          : circle->frame.axis + unit(here - circle->centre) * circle->slope;
  const Vec3d one = cross(tangent, left), other = cross(right, tangent);
  const double speed = norm(tangent), by_left = speed / norm(one), by_right = speed / norm(other);
  const double by_tangent =
      (dot(left, tangent) * by_left + dot(right, tangent) * by_right) / (speed * speed);
  Crease crease{std::copysign(norm(unit(one) - unit(other)), dot(other, left)),
                unit(unit(one) + unit(other)),
                {}};
  for (int k = 0; k < 4; ++k) {
    const int at = basis.first + k;
    crease.slopes[k] = {seam.left[at], by_left * basis.value[k]};
    crease.slopes[k + 4] = {seam.curve[at],
                            -(by_left + by_right) * basis.value[k] - by_tangent * basis.slope[k]};
    crease.slopes[k + 8] = {circle == nullptr ? seam.right[at] : seam.curve[at],
                            by_right * basis.value[k]};
  }
  return crease;
}

// Damped Gauss-Newton steps on the squared creases. Each point moves along one normal.
class Iron {
 public:
  Iron(FaceSet& set, const std::vector<EndCircle>& circles)
      : points_(set.points),
        circles_(circles),
        seams_(find_seams(set)),
        unknown_(set.points.size(), kUnseen) {
    for (const Seam& seam : seams_) {
      if (seam.circle < 0) continue;
      for (const int p : seam.curve) unknown_[p] = kFixed;
    }
    for (const Seam& seam : seams_) {
      for (const std::vector<int>* row : {&seam.curve, &seam.left, &seam.right}) {
        for (const int p : *row) unknown_[p] = unknown_[p] == kUnseen ? count_++ : unknown_[p];
      }
    }
    for (const EndCircle& circle : circles) radius_ = std::min(radius_, circle.radius);
  }

  // Whether any edge is creased.
  bool measure(std::vector<bool>& creased) {
    creases_.clear();
    for (const Seam& seam : seams_) {
      const int segments = int(seam.curve.size()) - 3;
      creased[seam.edge] = false;
      for (int k = 0; k <= segments * kTestsPerSegment; ++k) {
        creases_.push_back(crease_at(points_, seam, {segments, double(k) / kTestsPerSegment},
                                     seam.circle < 0 ? nullptr : &circles_[seam.circle]));
        if (!(std::abs(creases_.back().angle) < kMostCrease)) creased[seam.edge] = true;
      }
    }
    return std::count(creased.begin(), creased.end(), true) > 0;
  }

  void step() {
    std::vector<Vec3d> ways(points_.size(), {0, 0, 0});
    for (const Crease& crease : creases_) {
      for (const auto& [p, slope] : crease.slopes) ways[p] += crease.normal * (slope * slope);
    }
    for (Vec3d& way : ways) way = unit(way);
    weights_.resize(creases_.size(), 1);
    Eigen::VectorXd load = Eigen::VectorXd::Zero(count_);
    std::vector<Eigen::Triplet<double>> entries;
    for (int k = 0; k < count_; ++k) entries.emplace_back(k, k, std::pow(kStiffness / radius_, 2));
    Eigen::Matrix<double, 12, 12> block = decltype(block)::Zero();
    for (std::size_t c = 0; c < creases_.size(); ++c) {
      const auto& [angle, normal, slopes] = creases_[c];
      if (std::abs(angle) > kMostCrease && analysed_) weights_[c] *= kInsistence;
      Eigen::Matrix<double, 12, 1> row;
      for (int k = 0; k < 12; ++k) {
        row[k] = slopes[k].second * dot(ways[slopes[k].first], normal);
        if (const int i = unknown_[slopes[k].first]; i >= 0)
          load[i] -= weights_[c] * angle * row[k];
      }
      block += weights_[c] * row * row.transpose();
      if (c + 1 < creases_.size() && creases_[c + 1].slopes[5].first == slopes[5].first) continue;
      for (int k = 0; k < 144; ++k) {
        const int i = unknown_[slopes[k / 12].first], j = unknown_[slopes[k % 12].first];
        if (j >= 0 && i >= j) entries.emplace_back(i, j, block(k / 12, k % 12));
      }
      block.setZero();
    }
    Eigen::SparseMatrix<double> matrix(count_, count_);
    matrix.setFromTriplets(entries.begin(), entries.end());
    if (!std::exchange(analysed_, true)) solver_.analyzePattern(matrix);
    solver_.factorize(matrix);
    if (solver_.info() != Eigen::Success) return;
    const Eigen::VectorXd rise = solver_.solve(load);
    for (std::size_t p = 0; p < points_.size(); ++p) {
      if (unknown_[p] >= 0) points_[p] += ways[p] * rise[unknown_[p]];
    }
  }

 private:
  static constexpr int kUnseen = -1, kFixed = -2;

  std::vector<Vec3d>& points_;
  const std::vector<EndCircle>& circles_;
  std::vector<Seam> seams_;
  std::vector<int> unknown_;  // By point.
  int count_ = 0;
  double radius_ = kInfinity;
  std::vector<Crease>
      creases_;  // Those of one segment follow each other, and have the same points.
  std::vector<double> weights_;
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> solver_;
  bool analysed_ = false;
};

}  // namespace

std::vector<bool> iron_creases(FaceSet& set, const std::vector<EndCircle>& circles) {
  Iron iron(set, circles);
  std::vector<bool> creased(set.edges.size());
  for (int step = 0; iron.measure(creased) && step < kMostSteps; ++step) iron.step();
  return creased;
}

}  // namespace lamella
