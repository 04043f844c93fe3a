#include "geometry/predicates.hpp"

#include <boost/multiprecision/cpp_int.hpp>

namespace lamella::exactly {
namespace {

using Whole = boost::multiprecision::cpp_int;

constexpr int kMantissaBits = std::numeric_limits<double>::digits;

// One coordinate of each point, less that of the first. They are whole numbers in a unit of their
// own, and a positive unit for one axis changes no sign.
template <std::size_t Count>
std::array<Whole, Count> offsets(const std::array<const Vec3d*, Count + 1>& points, int axis) {
  std::array<int, Count + 1> exponents{};
  std::array<std::int64_t, Count + 1> mantissas{};
  int least = std::numeric_limits<int>::max();
  for (std::size_t k = 0; k <= Count; ++k) {
    const double x = (*points[k])[axis];
    LAMELLA_ASSERT(std::isfinite(x));
    mantissas[k] = std::int64_t(std::ldexp(std::frexp(x, &exponents[k]), kMantissaBits));
    if (x != 0) least = std::min(least, exponents[k]);
  }
  std::array<Whole, Count + 1> wholes;
  for (std::size_t k = 0; k <= Count; ++k) {
    wholes[k] = std::abs(mantissas[k]);
    if (mantissas[k] != 0) wholes[k] <<= exponents[k] - least;
    if (mantissas[k] < 0) wholes[k] *= -1;
  }
  std::array<Whole, Count> result;
  for (std::size_t k = 0; k < Count; ++k) result[k] = wholes[k + 1] - wholes[0];
  return result;
}

}  // namespace

int orientation(const Vec3d& a, const Vec3d& b, const Vec3d& c, const Vec3d& d) {
  for (int axis = 0; axis < 3; ++axis) {
    if (a[axis] == b[axis] && a[axis] == c[axis] && a[axis] == d[axis]) return 0;
  }
  const std::array points{&a, &b, &c, &d};
  const auto x = offsets<3>(points, 0), y = offsets<3>(points, 1), z = offsets<3>(points, 2);
  const Whole determinant = x[2] * (y[0] * z[1] - z[0] * y[1]) +
                            y[2] * (z[0] * x[1] - x[0] * z[1]) + z[2] * (x[0] * y[1] - y[0] * x[1]);
  return determinant.sign();
}

int orientation(const Vec3d& a, const Vec3d& b, const Vec3d& c, int axis) {
  for (const int other : {(axis + 1) % 3, (axis + 2) % 3}) {
    if (a[other] == b[other] && a[other] == c[other]) return 0;
  }
  const std::array points{&a, &b, &c};
  const auto x = offsets<2>(points, (axis + 1) % 3), y = offsets<2>(points, (axis + 2) % 3);
  const Whole determinant = x[0] * y[1] - y[0] * x[1];
  return determinant.sign();
}

}  // namespace lamella::exactly
