// A build whose mesh must be valid, and whose report must be true of it.
#pragma once

#include <gtest/gtest.h>

#include "support/validator.hpp"

namespace lamella::test {

inline Verdict judge_build(const Lattice& lattice, const BuildOptions& options, Mesh* out = nullptr,
                           Report* said = nullptr) {
  Report report;
  const Mesh mesh = stream_mesh(lattice, options, &report);
  Verdict verdict = judge(mesh, {});
  EXPECT_EQ(verdict.fault, "");
  EXPECT_EQ(report.triangles, mesh.triangles.size());
  EXPECT_EQ(report.vertices, verdict.vertices);
  EXPECT_EQ(report.bodies + report.voids, verdict.shells);
  EXPECT_NEAR(report.volume, verdict.volume, 1e-6 * verdict.volume);
  EXPECT_NEAR(report.area, verdict.area, 1e-6 * verdict.area);
  if (out != nullptr) *out = mesh;
  if (said != nullptr) *said = report;
  return verdict;
}

inline bool warns(const Report& report, const std::string& part) {
  return std::any_of(report.warnings.begin(), report.warnings.end(),
                     [&](const std::string& warning) { return says(warning, part); });
}

}  // namespace lamella::test
