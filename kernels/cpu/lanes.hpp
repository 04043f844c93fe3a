// Moves packed three-vectors in and out of SIMD lanes. Hardware gathers are several times slower
// than whole loads and a transposition.
#pragma once

#include <cstring>
#include <xsimd/xsimd.hpp>

#include "cpu/dispatch.hpp"
#include "rules/pn_loop.hpp"

namespace lamella::kernels::cpu::LAMELLA_SET {

using Lanes = xsimd::batch<float>;
inline constexpr int kLanes = int(Lanes::size);
static_assert(kLanes <= kMostLanes);

using Indices = std::int32_t __attribute__((vector_size(4 * kLanes)));
using Floats = float __attribute__((vector_size(4 * kLanes)));
using Vertex = PointNormal<Lanes>;

// NaN gives one of the bounds, so that an index is never out of range.
LAMELLA_RULE Indices whole_part(const Lanes& x, int least, int most) {
  const Indices whole = __builtin_convertvector(Floats(x.data), Indices);
  return whole < least ? least : whole > most ? most : whole;
}

LAMELLA_RULE Lanes to_lanes(Indices i) { return {__builtin_convertvector(i, Floats)}; }

// A bit for each.
LAMELLA_RULE unsigned positive_lanes(const Lanes& x) {
#if defined(__AVX2__) && !defined(__AVX512F__)
  return unsigned(_mm256_movemask_ps((x > Lanes(0.0F)).data));
#else
  const Floats each = x.data;
  unsigned bits = 0;
  for (int lane = 0; lane < kLanes; ++lane) bits |= unsigned(each[lane] > 0) << lane;
  return bits;
#endif
}

// Within each group of four lanes: elements a and b of p, then c and d of q.
template <int A, int B, int C, int D>
LAMELLA_RULE Floats mix(Floats p, Floats q) {
#if defined(__AVX512F__)
  return __builtin_shufflevector(p, q, A, B, C + 16, D + 16, A + 4, B + 4, C + 20, D + 20, A + 8,
                                 B + 8, C + 24, D + 24, A + 12, B + 12, C + 28, D + 28);
#elif defined(__AVX2__)
  return __builtin_shufflevector(p, q, A, B, C + 8, D + 8, A + 4, B + 4, C + 12, D + 12);
#else
  return __builtin_shufflevector(p, q, A, B, C + 4, D + 4);
#endif
}

LAMELLA_RULE Floats load_row(const Vec3f* from, const std::int32_t* index, int lane) {
#if defined(__AVX512F__)
  const auto four = [&](int k) { return _mm_loadu_ps(&from[index[lane + 4 * k]].x); };
  __m512 row = _mm512_mask_broadcast_f32x4(_mm512_zextps128_ps512(four(0)), 0x00F0, four(1));
  row = _mm512_mask_broadcast_f32x4(row, 0x0F00, four(2));
  return _mm512_mask_broadcast_f32x4(row, 0xF000, four(3));
#elif defined(__AVX2__)
  return _mm256_loadu2_m128(&from[index[lane + 4]].x, &from[index[lane]].x);
#else
  Floats row;
  std::memcpy(&row, from + index[lane], sizeof row);
  return row;
#endif
}

LAMELLA_RULE Vec3<Lanes> gather(const Vec3f* from, const std::int32_t* index) {
  const Floats a = load_row(from, index, 0), b = load_row(from, index, 1);
  const Floats c = load_row(from, index, 2), d = load_row(from, index, 3);
  const Floats ab = mix<0, 1, 0, 1>(a, b), cd = mix<0, 1, 0, 1>(c, d);
  const Floats z = mix<0, 2, 0, 2>(mix<2, 3, 2, 3>(a, b), mix<2, 3, 2, 3>(c, d));
  return {Lanes(mix<0, 2, 0, 2>(ab, cd)), Lanes(mix<1, 3, 1, 3>(ab, cd)), Lanes(z)};
}

LAMELLA_RULE Vertex gather(Level from, const std::int32_t* index) {
  return {gather(from.positions, index), gather(from.normals, index)};
}

// Writes the first `count` lanes as consecutive triples of four-byte values.
LAMELLA_RULE void store_triples(void* to, int count, Floats x, Floats y, Floats z) {
  // Each of a grid's rows is a stream of its own, which is more than the processor follows.
  for (int ahead = 12 * kLanes; ahead < 24 * kLanes; ahead += 64)
    __builtin_prefetch(reinterpret_cast<void*>(reinterpret_cast<std::uintptr_t>(to) + ahead), 1);
#ifdef __AVX512F__
  const std::uint64_t wanted = (std::uint64_t(1) << 3 * count) - 1;
  constexpr Indices kLane{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
#pragma GCC unroll 3
  for (int k = 0; k < 3; ++k) {
    const Indices item = (kLane + kLanes * k) / 3, axis = (kLane + kLanes * k) % 3;
    const __m512 xy = _mm512_permutex2var_ps(x, __m512i(item + axis * kLanes), y);
    const __m512 row = _mm512_permutex2var_ps(xy, __m512i(axis == 2 ? item + kLanes : kLane), z);
    _mm512_mask_storeu_ps(static_cast<float*>(to) + long(kLanes) * k,
                          __mmask16(wanted >> kLanes * k), row);
  }
#else
  const Floats xy = mix<0, 2, 0, 2>(x, y), yz = mix<1, 3, 1, 3>(y, z), zx = mix<0, 2, 1, 3>(z, x);
  const Floats rows[3] = {mix<0, 2, 0, 2>(xy, zx), mix<0, 2, 1, 3>(yz, xy),
                          mix<1, 3, 1, 3>(zx, yz)};
  float partial[3 * kLanes];
  float* out = count == kLanes ? static_cast<float*>(to) : partial;
  for (long k = 0; k < 3; ++k) {
#ifdef __AVX2__
    _mm256_storeu2_m128(out + 12 + 4 * k, out + 4 * k, rows[k]);
#else
    std::memcpy(out + 4 * k, &rows[k], sizeof(Floats));
#endif
  }
  if (count != kLanes) std::memcpy(to, partial, 12L * count);
#endif
}

LAMELLA_RULE void store(Level to, int first, int count, const Vertex& v) {
  store_triples(to.positions + first, count, v.p.x.data, v.p.y.data, v.p.z.data);
  store_triples(to.normals + first, count, v.n.x.data, v.n.y.data, v.n.z.data);
}

// One index for each lane.
struct alignas(4 * kLanes) LaneIndex {
  std::int32_t at[kLanes];

  LAMELLA_RULE Indices vector() const {
    Indices v;
    std::memcpy(&v, at, sizeof v);
    return v;
  }
  static LAMELLA_RULE LaneIndex from(Indices v) {
    LaneIndex index;
    std::memcpy(index.at, &v, sizeof v);
    return index;
  }
};

LAMELLA_RULE void scatter(Level to, const LaneIndex& index, int count, const Vertex& values) {
  Vec3f positions[kLanes], normals[kLanes];
  store({positions, normals}, 0, kLanes, values);
  for (int lane = 0; lane < count; ++lane) {
    to.positions[index.at[lane]] = positions[lane];
    to.normals[index.at[lane]] = normals[lane];
  }
}

// The items first .. first + count - 1; spare lanes repeat the last.
LAMELLA_RULE LaneIndex block(int first, int count) {
  LaneIndex index;
  for (int lane = 0; lane < kLanes; ++lane)
    index.at[lane] = first + (lane < count ? lane : count - 1);
  return index;
}

LAMELLA_RULE int block_size(int first, int end) {
  return end - first < kLanes ? end - first : kLanes;
}

// The grids of a block of faces, one face in each lane.
class FaceBlock {
 public:
  LAMELLA_RULE FaceBlock(const PieceView& piece, const Layout& layout, const Run* runs, int first,
                         int count)
      : n_(layout.n), faces_(layout.faces) {
    const LaneIndex face = block(first, count);
    inner_ = face.vector() + layout.first_in_faces;
    for (int k = 0; k < 3; ++k) {
      LaneIndex corner, start, stride;
      for (int lane = 0; lane < kLanes; ++lane) {
        const int h = 3 * face.at[lane] + k;
        corner.at[lane] = layout.control(piece.corner[h]);
        start.at[lane] = runs[h].start;
        stride.at[lane] = runs[h].stride;
      }
      corner_[k] = corner.vector();
      start_[k] = start.vector();
      stride_[k] = stride.vector();
    }
  }

  // Calls visit(rank, index) for every point of the grid.
  template <class Visit>
  LAMELLA_RULE void for_each_point(const Visit& visit) const {
    for (int k = 0; k < 3; ++k) {
      Indices index = start_[k];
      for (int t = 0; t < n_; ++t, index += stride_[k]) {
        visit(grid_rank(n_, from_side(n_, k, t, 0)), LaneIndex::from(t == 0 ? corner_[k] : index));
      }
    }
    Indices index = inner_;
    for (int j = 1; j < n_ - 1; ++j) {
      for (int i = 1; i + j < n_; ++i, index += faces_) {
        visit(grid_rank(n_, {i, j}), LaneIndex::from(index));
      }
    }
  }

 private:
  int n_, faces_;
  Indices inner_, corner_[3], start_[3], stride_[3];
};

LAMELLA_RULE void fill_runs(const PieceView& piece, const Layout& layout, Run* runs) {
  for (int h = 0; h < 3 * piece.faces; ++h) runs[h] = layout.run(piece, h);
}

}  // namespace lamella::kernels::cpu::LAMELLA_SET
