// A number in each lane. Like every -inl.h file, this is compiled once for each instruction set.
#if defined(CAVITY_KERNELS_PACK_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CAVITY_KERNELS_PACK_INL_H
#undef CAVITY_KERNELS_PACK_INL_H
#else
#define CAVITY_KERNELS_PACK_INL_H
#endif

#include <hwy/highway.h>

#include <array>
#include <cmath>
#include <cstdint>
#include <numbers>

#include "kernels/layout.h"

HWY_BEFORE_NAMESPACE();
namespace cavity::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Doubles = hn::ScalableTag<double>;
using Words = hn::RebindToUnsigned<Doubles>;
using Vector = hn::Vec<Doubles>;

inline constexpr std::size_t kVectorLanes = hn::MaxLanes(Doubles());
/// Two short vectors side by side hide each other's latency and share the index arithmetic.
inline constexpr std::size_t kVectors = kVectorLanes == 1 || kVectorLanes >= 8 ? 1 : 2;
inline constexpr std::size_t kLanes = kVectors * kVectorLanes;

/// One bit for each lane.
using LaneSet = std::uint32_t;
inline constexpr LaneSet kAllLanes = (LaneSet{1} << kLanes) - 1;

inline constexpr LaneSet lane_bit(std::size_t lane) { return LaneSet{1} << lane; }

using LaneValues = std::array<double, kLanes>;

/// A LaneSet in the form that the vector unit selects with.
struct LaneMask {
  std::array<hn::Mask<Doubles>, kVectors> parts;

  static HWY_INLINE LaneMask of(LaneSet lanes) {
    static constexpr std::array<std::uint64_t, 8> kBits = {1, 2, 4, 8, 16, 32, 64, 128};
    static_assert(kLanes <= kBits.size());
    LaneMask mask;
    for (std::size_t k = 0; k < kVectors; ++k) {
      const auto bits = hn::LoadU(Words(), kBits.data() + k * kVectorLanes);
      mask.parts[k] = hn::RebindMask(Doubles(), hn::TestBit(hn::Set(Words(), lanes), bits));
    }
    return mask;
  }

  [[nodiscard]] HWY_INLINE LaneSet lanes() const {
    LaneSet lanes = 0;
    for (std::size_t k = 0; k < kVectors; ++k) {
      std::array<std::uint8_t, 8> bytes{};
      hn::StoreMaskBits(Doubles(), parts[k], bytes.data());
      lanes |= LaneSet{bytes[0]} << (k * kVectorLanes);
    }
    return lanes;
  }
};

HWY_INLINE LaneMask operator|(LaneMask a, const LaneMask& b) {
  for (std::size_t k = 0; k < kVectors; ++k) a.parts[k] = hn::Or(a.parts[k], b.parts[k]);
  return a;
}

/// The lanes of `a` that are not in `b`.
HWY_INLINE LaneMask operator-(LaneMask a, const LaneMask& b) {
  for (std::size_t k = 0; k < kVectors; ++k) a.parts[k] = hn::AndNot(b.parts[k], a.parts[k]);
  return a;
}

/// Plain doubles. LogPack and Tangent offer the same operations, so one sweep serves all three.
struct alignas(kVectorLanes * sizeof(double)) Pack {
  std::array<Vector, kVectors> parts;

  static HWY_INLINE Pack all(double value) {
    Pack pack;
    for (Vector& part : pack.parts) part = hn::Set(Doubles(), value);
    return pack;
  }
  static HWY_INLINE Pack weight(const Weights& weights, std::size_t at) {
    return all(weights.linear[at]);
  }
  static HWY_INLINE Pack from_linear(const Pack& pack) { return pack; }
  static HWY_INLINE Pack of(const LaneValues& values) {
    Pack pack;
    for (std::size_t k = 0; k < kVectors; ++k) {
      pack.parts[k] = hn::LoadU(Doubles(), values.data() + k * kVectorLanes);
    }
    return pack;
  }

  [[nodiscard]] HWY_INLINE LaneValues values() const {
    LaneValues values;
    for (std::size_t k = 0; k < kVectors; ++k) {
      hn::StoreU(parts[k], Doubles(), values.data() + k * kVectorLanes);
    }
    return values;
  }
};

#define CAVITY_LANEWISE(name, operation)                                                       \
  HWY_INLINE Pack name(Pack a, const Pack& b) {                                                \
    for (std::size_t k = 0; k < kVectors; ++k) a.parts[k] = operation(a.parts[k], b.parts[k]); \
    return a;                                                                                  \
  }
CAVITY_LANEWISE(operator+, hn::Add)
CAVITY_LANEWISE(operator-, hn::Sub)
CAVITY_LANEWISE(operator*, hn::Mul)
CAVITY_LANEWISE(operator/, hn::Div)
CAVITY_LANEWISE(larger, hn::Max)
CAVITY_LANEWISE(smaller, hn::Min)
#undef CAVITY_LANEWISE

/// a * b + c.
HWY_INLINE Pack mul_add(Pack a, const Pack& b, const Pack& c) {
  for (std::size_t k = 0; k < kVectors; ++k) {
    a.parts[k] = hn::MulAdd(a.parts[k], b.parts[k], c.parts[k]);
  }
  return a;
}

HWY_INLINE Pack select(const LaneMask& mask, Pack chosen, const Pack& otherwise) {
  for (std::size_t k = 0; k < kVectors; ++k) {
    chosen.parts[k] = hn::IfThenElse(mask.parts[k], chosen.parts[k], otherwise.parts[k]);
  }
  return chosen;
}

/// |a - b|.
HWY_INLINE Pack gap(const Pack& a, const Pack& b) {
  Pack difference = a - b;
  for (Vector& part : difference.parts) part = hn::Abs(part);
  return difference;
}

/// The lanes at or below `floor`, and those that are NaN.
HWY_INLINE LaneMask not_above(const Pack& a, double floor) {
  LaneMask mask;
  for (std::size_t k = 0; k < kVectors; ++k) {
    mask.parts[k] = hn::Not(hn::Gt(a.parts[k], hn::Set(Doubles(), floor)));
  }
  return mask;
}

HWY_INLINE LaneMask is_zero(const Pack& a) { return not_above(a, 0); }

/// Whether a normaliser is so small that a weight lost to underflow could have mattered.
HWY_INLINE LaneMask vanishes(const Pack& a) { return not_above(a, 1e-140); }

HWY_INLINE Pack linear(const Pack& a) { return a; }

HWY_INLINE double log_of_lane(const Pack& a, std::size_t lane) {
  return std::log(a.values()[lane]);
}

/// 1 / a, at most an eighth too large, by negating the exponent. For positive numbers.
HWY_INLINE Pack rough_reciprocal(Pack a) {
  const auto twice_the_bias = hn::Set(Words(), std::uint64_t{0x7FE} << 52);
  for (Vector& part : a.parts) {
    part = hn::BitCast(Doubles(), hn::Sub(twice_the_bias, hn::BitCast(Words(), part)));
  }
  return a;
}

/// A product of any number of positive factors, with no logarithm until the end.
template <class Num>
class LongProduct;

template <>
class LongProduct<Pack> {
 public:
  HWY_INLINE LongProduct() : mantissa_(Pack::all(1)) {
    for (auto& exponent : exponents_) exponent = hn::Zero(Words());
  }

  HWY_INLINE void multiply(const Pack& factor) {
    const auto fraction_bits = hn::Set(Words(), (std::uint64_t{1} << 52) - 1);
    const auto one = hn::BitCast(Words(), hn::Set(Doubles(), 1));
    for (std::size_t k = 0; k < kVectors; ++k) {
      const auto bits = hn::BitCast(Words(), hn::Mul(mantissa_.parts[k], factor.parts[k]));
      exponents_[k] = hn::Add(exponents_[k], hn::ShiftRight<52>(bits));
      mantissa_.parts[k] = hn::BitCast(Doubles(), hn::Or(hn::And(bits, fraction_bits), one));
    }
    bias_ += 1023;
  }

  /// ln(a / b). The exponents are subtracted as whole numbers, so nothing cancels in rounding.
  static HWY_INLINE double log_ratio(const LongProduct& a, const LongProduct& b, std::size_t lane) {
    return log_of_lane(a.mantissa_ / b.mantissa_, lane) +
           (a.exponent(lane) - b.exponent(lane)) * std::numbers::ln2;
  }

 private:
  [[nodiscard]] HWY_INLINE double exponent(std::size_t lane) const {
    std::array<std::uint64_t, kVectorLanes> exponents{};
    hn::StoreU(exponents_[lane / kVectorLanes], Words(), exponents.data());
    return static_cast<double>(exponents[lane % kVectorLanes]) - bias_;
  }

  Pack mantissa_;
  std::array<hn::Vec<Words>, kVectors> exponents_;
  double bias_ = 0;
};

}  // namespace cavity::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
